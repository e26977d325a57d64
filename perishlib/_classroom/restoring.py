"""Put a student's answers back into the notebook as the teacher set it, and lose no text."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from nbformat import NotebookNode
from nbgrader.utils import is_solution

from perishlib._classroom.assignment import Assignment, filled
from perishlib._classroom.files import Cell
from perishlib._classroom.script import is_check, is_written
from perishlib._classroom.statements import is_text, readable
from perishlib._classroom.whole_class import without_address

_PARAGRAPH = 25  # words; a shorter comment in working code is part of the code
_REMARKS = re.compile(r"(?:#.*\n?[ \t]*)+|(?s:\"\"\".*?\"\"\"|'''.*?''')|\"[^\"\n]*\"")


@dataclass
class Work:
    values: dict[str, Any]  # the student's parameters
    cells: list[Cell]  # in running order; the student's own have no id
    written: dict[str, str | None]  # None if it is certain that there is no answer
    other_text: str
    changes: str  # what restoring undid, as a sentence


def restore(
    cells: Sequence[Cell],
    assignment: Assignment,
    id: str,
    values: dict[str, Any],
    as_given: Sequence[Cell] = (),
) -> Work:
    """The master's cells in order, each followed by any code that the student added after it.

    `as_given` has the cells as they were handed out, in case the source was corrected since.
    """
    forms = assignment.forms(values)
    for cell in as_given:
        if cell.id in forms and cell.id not in assignment.stubs:
            forms[cell.id].append(cell.source)
    cells = [cell._replace(source=without_address(cell.source)) for cell in cells]
    cells = list(_recognised(cells, assignment, forms))
    homes, added = _placed(cells, assignment, forms)

    address = f"student_id, my_numbers = {id!r}, {values!r}"
    order = [Cell("", "edit", address), *_code(added[""])]
    for given in assignment.master.cells:
        own, source = homes.get(given.id), filled(given, values)
        if is_solution(given):
            order.append(Cell(given.id, given.cell_type, own.source if own else ""))
        elif own and given.cell_type == "code" and not _is_intact(own, forms):
            # Their version runs first, so that what they added stays and what they changed goes.
            imports = re.findall(r"(?m)^(?:from|import) .*", _new_lines(own, forms))
            order += [Cell("", "edit", own.source), Cell(given.id, "code", source)]
            order.append(Cell("", "edit", "\n".join(imports)))
        else:
            order.append(Cell(given.id, given.cell_type, source))
        order += _code(added[given.id])
    written, other_text = _writing(assignment, homes, added, forms)
    return Work(values, order, written, other_text, _changes(cells, assignment, forms))


def _recognised(
    cells: Sequence[Cell], assignment: Assignment, forms: dict[str, list[str]]
) -> Iterator[Cell]:
    """Give its id back to a given cell that has lost it, if most of its lines are there."""
    present = {cell.id for cell in cells}
    lost = {
        given.id: (given.cell_type, [_shapes(form) for form in forms[given.id]])
        for given in assignment.solved.cells
        if given.id not in present and not is_solution(given)
    }
    for cell in cells:
        if cell.id not in forms:
            own = _shapes(cell.source)
            likeness = {
                id: max(len(own & shapes) / max(len(shapes), 1) for shapes in versions)
                for id, (kind, versions) in lost.items()
                if kind == cell.kind
            }
            id = max(likeness, key=likeness.__getitem__, default="")
            cell = cell._replace(id=id if likeness.get(id, 0) >= 0.6 else "")
            lost.pop(cell.id, None)
        if cell.id or cell.source.strip():
            yield cell


def _placed(
    cells: Sequence[Cell], assignment: Assignment, forms: dict[str, list[str]]
) -> tuple[dict[str, Cell], dict[str, list[Cell]]]:
    """The copy that stands for each given cell, and the other cells by the id that they follow."""
    ids = [cell.id for cell in assignment.blank.cells]
    before = dict(zip(ids, ["", *ids], strict=False))
    known = {cell.id for cell in assignment.master.cells}
    best: dict[str, tuple[bool, bool, int]] = {}
    last = ""
    for position, cell in enumerate(cells):
        if cell.id in known:
            answers = cell.id in assignment.stubs and not _is_intact(cell, forms)
            merit = answers, before.get(cell.id) == last, -position
            best[last := cell.id] = max(merit, best.get(cell.id, merit))
    homes, added, last = {}, defaultdict(list), ""
    for position, cell in enumerate(cells):
        if cell.id in best and best[cell.id][2] == -position:
            homes[last := cell.id] = cell
        elif not (cell.id and _is_intact(cell, forms)):
            added[last].append(cell)
    return homes, added


def _writing(
    assignment: Assignment,
    homes: dict[str, Cell],
    added: dict[str, list[Cell]],
    forms: dict[str, list[str]],
) -> tuple[dict[str, str | None], str]:
    """Text between a question and the next given cell answers it. All other text is kept too."""
    questions = _questions(assignment.master.cells)
    answers: dict[str, list[str]] = {c.id: [] for c in assignment.master.cells if is_written(c)}
    stubs = [stub.split() for stub in assignment.stubs.values()]
    others, unsure = [], set[str]()
    for id in ["", *(cell.id for cell in assignment.master.cells)]:
        for cell in [*([homes[id]] if id in homes else []), *added[id]]:
            if not cell.source.strip() or cell.source.split() in stubs or _is_intact(cell, forms):
                continue
            question = questions.get(id)
            text = cell.source if cell.id in answers else _prose(cell, assignment, forms)
            if text and cell is homes.get(id) and _is_reworded(cell, assignment, forms):
                others.append(text)
                unsure.update([question] if question else [])
            elif text and question:
                answers[question].append(text)
            elif text:
                others.append(text)
                unsure.update(answers)
            if question and cell.kind == "code" and not cell.id and not _is_words(cell.source):
                others.append(f"```\n{cell.source}\n```")
                unsure.add(question)
    if any(len(set(pieces)) > 1 for pieces in answers.values()):  # one may answer another question
        unsure.update(answers)
    elif any(answers.values()):  # without its question, an answer runs on from the one before
        unsure.update(q for id, q in questions.items() if id != q and id not in homes)
    return {
        id: "\n\n".join(dict.fromkeys(pieces)) if pieces or id in unsure else None
        for id, pieces in answers.items()
    }, "\n\n".join(others)


def _questions(cells: Sequence[NotebookNode]) -> dict[str, str]:
    """The written answer that each cell is, or leads up to."""
    questions, question = {}, None
    for cell in reversed(cells):
        if is_written(cell):
            questions[question := cell.id] = cell.id
        elif question and not (is_solution(cell) or is_check(cell)):
            questions[cell.id] = question
            question = question if cell.cell_type == "code" else None
        else:
            question = None
    return questions


def _prose(cell: Cell, assignment: Assignment, forms: dict[str, list[str]]) -> str:
    """The student's words in a cell: all of it, or the long comments and strings in its code."""
    text = _new_lines(cell, forms) if cell.id else cell.source
    if cell.kind != "code" and not (cell.id in assignment.steps and readable(cell.source)):
        return text
    if not _is_words(text):
        text = "\n".join(r.strip() for r in _REMARKS.findall(text) if len(r.split()) >= _PARAGRAPH)
    return re.sub(r"(?m)^[ \t]*#+ ?", "", text)


def _is_words(source: str) -> bool:
    """Whether a code cell only comments or prints text, or was never meant for Python."""
    if body := readable(source):
        return all(map(is_text, body))
    return not re.search(r"(?m)^\s*(def |return\b|import |\w+ *=|\w+\()", source)


def _changes(cells: Sequence[Cell], assignment: Assignment, forms: dict[str, list[str]]) -> str:
    found = defaultdict(list)
    for given in assignment.blank.cells:
        copies = [cell for cell in cells if cell.id == given.id]
        if len(copies) != 1:
            found["Duplicated" if copies else "Deleted"].append(given.id)
        elif not is_solution(given) and not _is_intact(copies[0], forms):
            found["Edited and restored"].append(given.id)
    return " ".join(f"{change}: {', '.join(ids)}." for change, ids in found.items())


def _is_intact(cell: Cell, forms: dict[str, list[str]]) -> bool:
    return any(cell.source.split() == form.split() for form in forms.get(cell.id, ()))


def _is_reworded(cell: Cell, assignment: Assignment, forms: dict[str, list[str]]) -> bool:
    """Whether given text was changed and not just added to, as in another edition of it."""
    if not cell.id or cell.id in assignment.stubs:
        return False
    return not any(all(line in cell.source for line in f.splitlines()) for f in forms[cell.id])


def _new_lines(cell: Cell, forms: dict[str, list[str]]) -> str:
    given = {line.strip() for form in forms[cell.id] for line in form.splitlines()} - {""}
    lines = (line for line in cell.source.splitlines() if line.strip() not in given)
    return "\n".join(lines).strip()


def _shapes(source: str) -> set[str]:
    """The lines without their numbers, which differ from student to student."""
    return {re.sub(r"[\d.\s]", "", line) for line in source.splitlines()} - {""}


def _code(cells: Iterable[Cell]) -> list[Cell]:
    return [Cell("", "code", cell.source) for cell in cells if cell.kind == "code"]
