# ruff: noqa: RUF001
"""What labs call their columns, in the languages that we have met.

`_` joins the words of a phrase, and `*` lets a word run on, as in a German compound. Accents and
letter case do not count.
"""

# A header may name several of these. They are tried in this order against its unit and values.
ROLES = {
    "left_censored": "left_cens* leftcens* interval_cens* linkszens* below_detection below_limit",
    "withstood": "withstood last_passed last_survived highest_carried carried",
    "date": "date datum fecha data_do data_de data_prova year month day jahr monat timestamp "
    "uhrzeit *datum päivä* дата 日期 日付 試験日",
    "note": "note* comment* remark* *bemerkung* kommentar* notiz* remarque* observa* nota notas "
    "obs opmerking* anmärkning* uwagi примечание file filename 备注 備考",
    "operator": "operator* tester technician user lab laboratory machine prüfer bearbeiter "
    "supplier manufacturer opérateur operador* operatore tested_by оператор 试验员 "
    "cure_cycle",
    "rate": "rate speed velocity *geschwindigkeit *rate vitesse velocida* velocità taxa "
    "*hastighet *snelheid скорость 速率 速度",
    "time": "time duration life lifetime ttf held hours *zeit *dauer temps durée tiempo tempo "
    "duración duração durata tijd tid czas время 时间 時間",
    "origin": "origin* flaw* mode failure_type fracture_type type_of_failure failure_code "
    "failure_cause break_type bruchart bruchbild bruchursprung bruchausgang versagensart "
    "bruchbeschreibung fracture_description failure_description "
    "edge_surface bruchursache "
    "origen origem modo tipo_de_fal* type_de_rupture 破坏模式 破壊モード 破壊起点",
    "position": "position* pos location place distance *position bruchort bruchstelle bruchlage "
    "*abstand posición posição posizione distancia distanza 位置",
    "zone": "zone zona",
    "rig": "rig loading fixture",
    "poisson": "poisson* querkontraktion*",
    "support_diameter": "support_diam* support_ring* support_circle* outer_ring* ball_circle* "
    "stützring* auflagering* stützkreis* anneau_d_appui anillo_de_apoyo",
    "load_diameter": "load_diam* load_ring* loading_ring* inner_ring* piston* punch* lastring* "
    "belastungsring* stempel* anneau_de_charge anillo_de_carga",
    "inner_span": "inner_span inner load_span loading_span upper_span innere_stützweite "
    "lastabstand entraxe_intérieur luz_interior 内跨距 内部スパン",
    "span": "span gauge gage *stützweite spannweite auflagerabstand *messlänge einspannlänge "
    "portée luz vão luce spännvidd jänneväli overspanning rozpiętość пролет 跨距 标距 支点間距離 "
    "スパン",
    "width": "width breadth *breite largeur ancho anchura largura larghezza breedte bredd bredde "
    "leveys szerokość šířka ширина 宽 幅",
    "thickness": "thickness thick thk esp *dicke épaisseur espesor espessura spessore dikte "
    "tjocklek paksuus grubość tloušťka толщина 厚",
    "depth": "depth height *höhe hauteur altura alto canto altezza hoogte höjd høyde korkeus "
    "wysokość výška высота 高度 高さ",
    "diameter": "diameter diam dia *durchmesser diamètre diámetro średnica диаметр 直径",
    "area": "area cross_section querschnitt* *fläche aire sección 面积 断面積",
    "side": "side side_length edge_length kantenlänge",
    "length": "length *länge longueur longitud largo comprimento lunghezza lengte längd długość "
    "длина 长度 長さ",
    "strength": "strength strengths tenacity mor uts ucs ilss bfs modulus_of_rupture *festigkeit "
    "résistance resistencia resistenza module_de_rupture módulo_de_r* *sterkte *hållfasthet "
    "*fasthet *styrke *lujuus wytrzymałość pevnost dayanım* mukavemet* прочност* "
    "强度 強度 強さ 강도",
    "property": "modulus moe *modul module módulo stiffness density *dichte densité "
    "masse_volumique densidad* hardness roughness porosity knot* 模量 弾性率 密度",
    "measurement": "*strain elongation extension displacement deflection *dehnung *weg travel "
    "stroke crosshead course *verformung "
    "durchbiegung flèche allongement déformation deformación deformação energy work *arbeit mass "
    "masse weight gewicht toughness preload vorkraft ratio probability rank 位移 変位 "
    "difference differenz diff ln fragment* pieces shards bruchstück* mirror",
    "stress": "stress sigma* *spannung contrainte tensión esfuerzo tensão tensione sforzo "
    "maxstress peakstress "
    "spanning *spänning naprężenie напряжение pressure 应力 応力",
    "load": "load force *kraft *last charge carga fuerza força carico forza *kracht *belasting "
    "maxload maxforce peakload peakforce "
    "*kuorma *voima siła síla нагрузка сила 载荷 荷重 負荷 试验力 試験力 最大力 하중",
    "count": "count counts frequency freq tally quantity qty number_of_specimens no_of_specimens "
    "number_of_boards no_of_boards pcs qtd "
    "anzahl stück stückzahl häufigkeit effectif cantidad frecuencia "
    "quantidade aantal antal количество 数量 個数",
    "batch": "lot lots batch* bat charge chargen* los lote lotto partij parti partia партия 批 "
    "ロット",
    "panel": "panel plaque plate billet block supplier tree log platte stamm sawmill sägewerk",
    "valid": "valid* gültig* válid* include* included accepted keep",
    "invalid": "exclu* omit* invalid* discard* reject* ungültig* ausschl* ausgeschl* descart*",
    "status": "status state outcome result ergebnis statut estado état stato 状态",
    "condition": "condition* environment* temp temperatur* grade quality class treatment trt "
    "species material orientation direction group grp series type form finish surface coating age "
    "aging ageing aged mc rh moisture humidity medium state layup glass ceramic brand "
    "idade edad età probenalter возраст 龄期 材齢 "
    "cure curing storage exposure soak* immersion humidité humedad umidade umidità "
    "*zustand *temperatur *klasse *behandlung *gruppe *serie *reihe *richtung *art werkstoff "
    "sorte sortierung qualität *feuchte lagerung variante groupe traitement essence classe "
    "qualité matériau état grupo tratam* condición condição especie calidad clase gruppo "
    "trattamento condizione materiale groep kvalitet grupa группа 组 温度 条件 等级 等級 材料 処理",
    "id": "id specimen* sample* coupon piece fibre fiber board bar beam disc disk no nr num "
    "number label name "
    "*probe proben* prüfkörper *nummer éprouvette échantillon probeta muestra amostra "
    "corpo_de_prova cp provino campione proefstuk prov próbka образ* 编号 试样 試験片 試料 番号",
}
# These count only as the whole name.
SYMBOLS = {
    "load": "f p f_max fmax f_m f_b f_u p_max pmax p_u p_f f_ult f_break f_bruch",
    "strength": "rm fm ft fc fb fv r_m f_m f_t f_c f_t_0 f_c_0 s_max xt xc yt yc "
    "rc qu q_u ft_0 fc_0 ft_90 fc_90 f_1tu f_2tu f_1cu f_2cu f_12su",
    "width": "b b_0 w",
    "thickness": "a_0 t e",
    "time": "t t_f",
    "depth": "h h_0",
    "diameter": "d d_0 ø",
    "area": "s_0",
    "span": "l_0 l_v l_s",
    "length": "l",
    "support_diameter": "support d_s",
    "load_diameter": "ring d_l",
    "position": "radius r",
    "count": "n",
    "status": "c",
    "origin": "failure fracture rupture bruch versagen rotura",
    "batch": "b",
    "property": "e em ef et e_m e_f e_t em_g em_l e_m_g e_m_l edyn e_dyn e_1t e_2t e_1c e_2c ip "
    "kar tkar e_50",
    "poisson": "nu ν",
    "id": "n n_o",
}
# Beside any other word, as in "ring width", a dimension may be that of something else.
OF_THE_SPECIMEN = (
    "specimen sample bar beam board coupon disc disk plate glass fibre fiber rod section sectional "
    "cross of test outer support lower free measured actual nominal initial original span length "
    "diameter mm cm m um in inch proben probe der de du la l da do del di éprouvette probeta "
    "amostra provino 试样 試験片 度 さ left right top bottom centre center middle mid reading "
    "links rechts mitte"
)
_OTHER_RESULT = (
    "yield rp fy reh streck* dehngrenze snervamento fluencia escoamento vloeigrens 屈服 降伏 "
    "predicted theoretical fea fem"
)
HINTS = {
    "mean": "mean avg average mittel* moyen* medi*",
    "of_several": "mean avg average median mittelwert mittlere moyen* media promedio",
    "nominal": "nominal* nenn* soll*",
    "before_test": "0 initial original",
    "peak": "max* peak ultimate ult höchst* máx* massim* 最大 sigma_m sigma_f_m",
    "centre": "cent* mid* *mitte milieu zentrum 中心 中央",
    "not_the_result": f"{_OTHER_RESULT} offset proof design nominal_load first ln lg log "
    "normalised normalized",
    # Unlike 'proof' and 'design', these never name a group.
    "other_result": f"{_OTHER_RESULT} calculated computed berechnet* calculé* calculad* calcolat*",
    "movement": "speed velocity crosshead cross_head strain displacement feed *geschwindigkeit "
    "vitesse velocida* velocità *hastighet *snelheid скорость 速度",
    "held": "held hold* life lifetime sustained creep dwell standzeit lebensdauer halte*",
    "inside": "in inside inner within innen innerhalb intérieur dentro interior",
    "outside": "out outside outer beyond aussen ausserhalb extérieur fuera fora exterior",
    "between": "between under zwischen unter entre roller* head* pin* span gauge gage rolle*",
    "on_ring": "ring lastring* anneau anillo anel",
    "retest": "retest* re_test* repeat* spare* extra additional reserve* replacement* "
    "wiederholung* nachprüf* nachtest ersatz* zusatz* contre_essai reprise répétition* "
    "supplément* repetici* repetiç* reensayo reensaio reteste ripetizion* riprova adicional",
    "turn": "test trial run set rep replicate repetition session versuch essai ensayo ensaio",
    "limit": "requir* spec specif* target limit* lsl usl lcl ucl nominal* expected datasheet "
    "data_sheet literature capacity load_cell preload pre_load soll* *anforderung* *grenzwert "
    "mindest* datenblatt vorkraft kraftaufnehmer cella_di* célula capteur exig* requis* "
    "richiest* requerid* valeur_cible fiche_technique ficha_t* krav eis wymagan* "
    "требуем* 規格 呼び強度 基準強度 设计强度",
    "quoted": "literatur* littérature letteratura published datasheet data_sheet datenblatt",
    "lost": "not non no nicht não niet kein* lost broke* damaged invalid* void missing slipped "
    "discard* skipped untested failed defe* verloren ausgefallen entfällt ungültig gebrochen perd* "
    "cass* rot* anulad* annul*",
    "normalised": "normali* normiert* corrected korrigiert* corrig* corregid*",
    "disc": "biaxial bfs disc disk ring piston doppelring*",
}
UNITS = "unit units uom unit_of_measure* einheit* unité* unidad* unità 单位 単位"
# How labs name the usual rigs.
RIGS = {
    "four_point": "four_point fourpoint 4_point 4point 4_pt 4pt 4_pb 4pb* third_point* vierpunkt* "
    "4_punkt* quatre_points 4_points cuatro_puntos 4_puntos 四点 4点",
    "three_point": "three_point threepoint 3_point 3point 3_pt 3pt 3_pb 3pb* dreipunkt* 3_punkt* "
    "trois_points 3_points tres_puntos 3_puntos 三点 3点",
    "uniaxial_tension": "tension tensile zug zugversuch* traction tracción",
}
