"""Fitting a layout to another file of the same form, which has more or fewer rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from weaklink.errors import InputError
from weaklink.reading.addresses import OPEN, Area
from weaklink.reading.cells import as_text
from weaklink.reading.grid import Grid, quote
from weaklink.reading.labels import has_unit
from weaklink.reading.layout.layout import ROWS_OF_GROUPS, Block, Layout, LeftOut
from weaklink.reading.layout.specimen_rows import STATISTICS
from weaklink.reading.names import without_brackets

_MOST_HEADER_ROWS = 6


def with_landmarks(grid: Grid, layout: Layout) -> Layout:
    """Note for each block the texts that show where it begins and ends."""
    blocks = []
    for block in layout.blocks:
        sheet, area = block.sheet(grid), block.area()
        others = [x.area() for x in layout.blocks if _share_columns(x, block)]
        top = max((x.bottom + 1 for x in others if x.bottom < area.top), default=1)
        bottom = min((x.top - 1 for x in others if x.top > area.bottom), default=OPEN)
        header = dict(_header_cells(sheet, block, top))
        if layout.description == ROWS_OF_GROUPS and not block.is_across and top == 1:
            # With fewer replicates, a row's mean would stand in this column.
            above = (
                Area.cell(sheet.numbers[x], area.left) for x in sheet.span(1, area.top - 1)[-1:]
            )
            header |= {str(each): text for each in above if (text := sheet.text(each))}
        until, tail = _what_follows(sheet, block, bottom)
        blocks.append(replace(block, header=header, until=until, tail=tail))
    return replace(layout, blocks=blocks)


def _share_columns(one: Block, other: Block) -> bool:
    ours, theirs = one.area(), other.area()
    return one.runs == other.runs and ours.left <= theirs.right and theirs.left <= ours.right


def _header_cells(sheet: Grid, block: Block, top: int) -> Iterator[tuple[str, str]]:
    area = block.area()
    texts = {*block.names.values(), *block.shared.values(), *block.units.values()}
    right = max([area.right, *block.by_place(block.shared)])
    for index in sheet.span(top, area.top - 1)[-_MOST_HEADER_ROWS:]:
        for place, cell in enumerate(sheet.rows[index][: right + 1]):
            text = " ".join(as_text(cell).split())
            gives_unit = place in area.places and index == sheet.span(top, area.top - 1)[-1]
            if without_brackets(text) in texts or (gives_unit and has_unit(text)):
                yield block.address(Area.cell(sheet.numbers[index], place)), text


def _own_kinds(sheet: Grid, block: Block, index: int) -> str:
    return "".join(sheet.kinds[index][at : at + 1] for at in block.by_place(block.names))


def _has_numbers(sheet: Grid, block: Block, index: int) -> bool:
    return "n" in _own_kinds(sheet, block, index)


def _label(sheet: Grid, block: Block, index: int) -> str:
    """The first words of a row, in the block's columns or right beside them."""
    area = block.area()
    last = area.right if block.shared else area.right + 1
    places = sorted({*block.by_place(block.shared), *range(max(area.left - 1, 0), last + 1)})
    words = (place for place in places if sheet.kinds[index][place : place + 1] == "t")
    return next((as_text(sheet.rows[index][place]) for place in words), "")


def _what_follows(sheet: Grid, block: Block, bottom: int) -> tuple[str, int]:
    tail = 0
    for index in sheet.span(block.area().bottom + 1, bottom):
        label = _label(sheet, block, index)
        if _has_numbers(sheet, block, index):
            if label:
                return label, tail
            tail += 1
        elif _ends_block(sheet, block, index):
            break
    return "", tail


def _ends_block(sheet: Grid, block: Block, index: int) -> bool:
    """Whether a row has words and no number, as a title, a header or a closing remark does."""
    own = _own_kinds(sheet, block, index)
    return "n" not in own and ("t" in own or sheet.kinds[index].strip() == "t")


def stretched(grid: Grid, layout: Layout) -> Layout:
    """The layout with each block moved to its header, and ending where its specimens do."""
    moved: list[tuple[Block, Block]] = []
    for block in sorted(layout.blocks, key=lambda each: each.area()):
        sheet, area = block.sheet(grid), block.area()
        before = [pair for pair in moved if _share_columns(pair[0], block)]
        old, new = (each.area().bottom for each in before[-1]) if before else (0, 0)
        shift = _shift_of_header(sheet, block, new) if block.header else new - old
        below = [x for x in layout.blocks if _share_columns(x, block) and x.area().top > area.top]
        top = area.top + shift
        fitted = area._replace(top=top, bottom=_last_row(sheet, block, top, is_last=not below))
        labels = {key: _moved_label(x, block, shift, before) for key, x in block.labels.items()}
        moved.append((block, replace(block, cells=block.address(fitted), labels=labels)))
    fitted_blocks = {id(old): new for old, new in moved}
    blocks = [fitted_blocks[id(block)] for block in layout.blocks]
    return replace(layout, blocks=blocks, left_out=list(_beside(layout, blocks)))


def _shift_of_header(sheet: Grid, block: Block, after: int) -> int:
    cells = [(block.area(address), text) for address, text in block.header.items()]
    for index in sheet.span(after + 1, OPEN):
        shift = sheet.numbers[index] - cells[0][0].top
        if all(sheet.text(area.moved(shift)) == text for area, text in cells):
            return shift
    area, text = next(((x, own) for x, own in cells if sheet.text(x) != own), cells[0])
    raise InputError(
        f"{sheet.name} is not of the form that data.layout is for. That has {quote(text)} in cell "
        f"{block.address(area)}, and no such header was found. Run without data.layout, or mend it."
    ).at(key="data.layout", table=sheet.name)


def _last_row(sheet: Grid, block: Block, top: int, is_last: bool) -> int:
    """In the last block of its columns, words between specimens end nothing."""
    rows: list[int] = []
    for index in sheet.span(top, OPEN):
        has_numbers = _has_numbers(sheet, block, index)
        if has_numbers and block.until and _label(sheet, block, index) == block.until:
            break
        may_end = not is_last or (rows and sheet.follows_gap(index))
        if may_end and _ends_block(sheet, block, index):
            break
        rows += [sheet.numbers[index]] * has_numbers
    return max(rows[: len(rows) - block.tail], default=top)


def _moved_label(
    label: str, block: Block, shift: int, before: Sequence[tuple[Block, Block]]
) -> str:
    """A title above an earlier block moves with that block."""

    def moved(address: str) -> str:
        area = block.area(address)
        earlier = (y.area().top - x.area().top for x, y in before if x.area().top > area.top)
        rows = max(next(earlier, shift), 1 - area.top)
        return block.address(area.moved(rows))

    return "=" + " ".join(map(moved, label[1:].split())) if label.startswith("=") else label


def _beside(layout: Layout, blocks: Sequence[Block]) -> Iterator[LeftOut]:
    """What was left out beside the blocks or above them stays so. The rest must be proven anew."""
    columns = [Area.parse(x.cells)._replace(bottom=OPEN) for x in (*layout.blocks, *blocks)]
    is_across = any(block.is_across for block in blocks)
    for each in () if is_across else layout.left_out:
        if each.reason != STATISTICS and not any(map(Area.parse(each.cells).overlaps, columns)):
            yield each
