"""What labs of several fields test, and the words that they use in several languages."""

from typing import NamedTuple

LANGUAGES = ("en", "de", "fr", "es", "pt", "it")

# One entry for each language, in that order. Synonyms are parted by a bar.
_WORDS = {
    "specimen": (
        "Specimen|Specimen ID|Sample|No.|ID|Test no.|#|Sample no",
        "Probe|Nr.|Probennummer|Prüfkörper",
        "Éprouvette|N°|Échantillon",
        "Probeta|Muestra|Nº",
        "Corpo de prova|Amostra|CP",
        "Provino|Campione|N.",
    ),
    "strength": (
        "Strength|Flexural strength|Tensile strength|Max stress|Failure stress|MOR|UTS|\u03c3f",
        "Festigkeit|Biegefestigkeit|Zugfestigkeit|Bruchspannung",
        "Résistance|Contrainte à la rupture|Résistance en flexion",
        "Resistencia|Resistencia a flexión|Tensión de rotura",
        "Resistência|Resistência à flexão|Tensão de ruptura",
        "Resistenza|Resistenza a flessione|Tensione di rottura",
    ),
    "load": (
        "Failure load|Max load|Fmax|Peak force|Fracture load",
        "Bruchlast|Fmax|Höchstkraft",
        "Charge de rupture|Force max",
        "Carga de rotura|Carga máxima",
        "Carga de ruptura|Força máxima",
        "Carico di rottura|Forza massima",
    ),
    "group": (
        "Group|Material|Condition|Treatment|Series",
        "Gruppe|Werkstoff|Serie",
        "Groupe|Matériau|Série",
        "Grupo|Material|Tratamiento",
        "Grupo|Material|Tratamento",
        "Gruppo|Materiale|Serie",
    ),
    "conditions": (
        "Dry|Wet|Aged|Control|Polished",
        "trocken|nass|gealtert|Referenz|poliert",
        "Sec|Humide|Vieilli|Témoin|Poli",
        "Seco|Húmedo|Envejecido|Control|Pulido",
        "Seco|Úmido|Envelhecido|Controle|Polido",
        "Secco|Umido|Invecchiato|Controllo|Lucidato",
    ),
    "title": (
        "Test report 2024-117|Results of the strength tests|Project 4471, series 2|QC record",
        "Prüfprotokoll 2024-117|Ergebnisse der Festigkeitsprüfung",
        "Rapport d'essai 2024-117|Résultats des essais",
        "Informe de ensayo 2024-117|Resultados de los ensayos",
        "Relatório de ensaio 2024-117|Resultados dos ensaios",
        "Rapporto di prova 2024-117|Risultati delle prove",
    ),
    "remarks": (
        "ok|photo taken|see photo 12|kept for SEM|clean break",
        "i.O.|Foto 12|glatter Bruch",
        "RAS|photo 12|rupture nette",
        "ok|foto 12|rotura limpia",
        "ok|foto 12|ruptura limpa",
        "ok|foto 12|rottura netta",
    ),
    "footnote": (
        "Tested at 23 °C and 50% RH|Checked on 12 March 2024|Page 1 of 1",
        "Geprüft bei 23 °C und 50 % r.F.|Seite 1 von 1",
        "Essais à 23 °C et 50 % HR|Page 1 sur 1",
        "Ensayado a 23 °C y 50 % HR|Página 1 de 1",
        "Ensaiado a 23 °C e 50 % UR|Página 1 de 1",
        "Provato a 23 °C e 50 % UR|Pagina 1 di 1",
    ),
    "mean": (
        "Mean|Average|Avg|AVERAGE|Mean value|x̄",
        "Mittelwert|MW|Mittel",
        "Moyenne|Moy.",
        "Media|Promedio",
        "Média|MÉDIA",
        "Media|Valore medio",
    ),
    "sd": (
        "SD|Std dev|St. Dev.|Standard deviation|STDEV|s",
        "Standardabweichung|Stabw.|s",
        "Écart-type|Ecart type",
        "Desviación estándar|Desv. típica|DE",
        "Desvio padrão|DP",
        "Deviazione standard|Dev. st.",
    ),
    "cv": ("CV %|COV (%)|CoV", "VarK %|V in %", "CV %", "CV (%)", "CV (%)", "CV %"),
    "min": ("Min|Minimum|Lowest", "Min|Kleinstwert", "Mini|Min", "Mínimo", "Mínimo", "Minimo"),
    "max": ("Max|Maximum|Highest", "Max|Größtwert", "Maxi|Max", "Máximo", "Máximo", "Massimo"),
    "median": ("Median", "Median", "Médiane", "Mediana", "Mediana", "Mediana"),
    "n": ("n|Count|N", "n|Anzahl", "n|Nombre", "n", "n", "n"),
    "characteristic": (
        "5% value|Characteristic value|Mean - 2 SD",
        "5%-Quantil|charakt. Wert",
        "Valeur caractéristique",
        "Valor característico",
        "Valor característico",
        "Valore caratteristico",
    ),
    "required": (
        "Required minimum|Datasheet value|Spec limit",
        "Sollwert|Mindestwert",
        "Valeur exigée",
        "Valor exigido",
        "Valor exigido",
        "Valore richiesto",
    ),
    "summary": ("Summary|Statistics", "Statistik", "Synthèse", "Resumen", "Resumo", "Riepilogo"),
    "results": ("Results|Data|Sheet1", "Tabelle1", "Feuil1", "Hoja1", "Planilha1", "Foglio1"),
    "notes": ("Notes|Info", "Hinweise", "Notes", "Notas", "Notas", "Note"),
    "width": ("Width|b", "Breite|b", "Largeur", "Ancho", "Largura", "Larghezza"),
    "depth": ("Thickness|Depth|h", "Dicke|Höhe", "Épaisseur", "Espesor", "Espessura", "Spessore"),
    "modulus": ("Modulus|E|MOE", "E-Modul", "Module", "Módulo", "Módulo", "Modulo"),
    "strain": ("Strain at break", "Dehnung", "Allongement", "Deformación", "Deformação", "Allung."),
    "density": ("Density", "Rohdichte", "Masse volumique", "Densidad", "Densidade", "Densità"),
    "rank": ("Rank|i", "Rang|i", "Rang", "Rango", "Ordem", "Rango"),
    "probability": ("Pf|F|Probability|Median rank", "Pf|F", "Pf|Probabilité", "Pf", "Pf", "Pf"),
    "remark": ("Remarks|Notes|Comment", "Bemerkung", "Remarque", "Observaciones", "Obs.", "Note"),
    "retest": ("retest", "Nachprüfung", "contre-essai", "repetición", "reteste", "riprova"),
    "lost": ("n/a|-|not tested", "-|entfällt", "-|non testé", "-|n/d", "-|n/d", "-|n.d."),
    "date": ("Date|Test date", "Datum", "Date", "Fecha", "Data", "Data"),
    "operator": ("Operator", "Prüfer", "Opérateur", "Operador", "Operador", "Operatore"),
    "speed": ("Crosshead speed", "Prüfgeschw.", "Vitesse", "Velocidad", "Velocidade", "Velocità"),
    "cell": ("Load cell", "Kraftaufnehmer", "Capteur", "Célula", "Célula", "Cella di carico"),
    "temperature": ("Temperature", "Temperatur", "Température", *["Temperatura"] * 3),
    "humidity": ("Humidity", "Luftfeuchte", "Humidité", "Humedad", "Umidade", "Umidità"),
    "order": ("Order no.", "Auftrag", "Commande", "Pedido", "Pedido", "Commessa"),
}


def synonyms(meaning, language):
    return _WORDS[meaning][LANGUAGES.index(language)].split("|")


class Field(NamedTuple):
    """Typical tests of one field: mean strength in MPa, Weibull modulus, and section in mm."""

    strengths: tuple[float, float]
    moduli: tuple[float, float]
    section: tuple[float, float]
    materials: tuple[str, ...]


FIELDS = {
    "dental": Field((90, 1100), (6, 16), (4, 1.2), ("3Y-TZP", "5Y-PSZ", "LDS", "PICN", "PMMA")),
    "glass": Field((45, 190), (4, 12), (100, 6), ("ANG", "HSG", "FTG", "CSG", "Float")),
    "timber": Field((22, 70), (3.5, 7), (45, 145), ("C18", "C24", "C30", "C35", "GL28")),
    "composites": Field((400, 2400), (14, 35), (15, 2), ("RTD", "ETW", "CTD", "ETD", "RTW")),
    "quality": Field((3, 600), (10, 30), (10, 4), ("PA6", "PA66-GF30", "POM", "PEEK", "ABS")),
}
