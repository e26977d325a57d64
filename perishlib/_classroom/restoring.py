"""Put a student's answers back into the notebook as the teacher set it."""

import sqlite3
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from copy import deepcopy
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, from_dict
from nbgrader.api import Gradebook
from nbgrader.preprocessors import OverwriteCells, SaveCells
from nbgrader.utils import is_solution

from perishlib._classroom.assignment import QUIET, Assignment, fill
from perishlib._classroom.course import Student
from perishlib._classroom.files import Cell


class Restorer:
    """Keeps the master cells in a temporary database, from which nbgrader restores them."""

    def __init__(self, assignment: Assignment, database: Path) -> None:
        self.assignment = assignment
        url = f"sqlite:///{database}"
        self._resources = {"nbgrader": {"db_url": url, "assignment": "a", "notebook": "n"}}
        with closing(sqlite3.connect(database)) as connection:
            # On an empty database nbgrader calls `alembic`, which may not be on the PATH.
            connection.execute("CREATE TABLE alembic_version (version_num TEXT)")
        with Gradebook(url) as gradebook:
            gradebook.add_assignment("a")
        SaveCells(log=QUIET).preprocess(deepcopy(assignment.master), self._resources)

    def restore(self, cells: Sequence[Cell], student: Student) -> NotebookNode:
        """The master's cells in order, each followed by any that the student added after it.

        nbgrader cannot put back a deleted locked cell, nor take a duplicate, so that comes first.
        """
        notebook = deepcopy(self.assignment.master)
        known = {cell.id for cell in notebook.cells}
        copies, added, last = defaultdict(list), defaultdict(list), ""
        for cell in cells:
            if cell.id in known:
                copies[last := cell.id].append(cell.source)
            elif cell.source.strip():
                added[last].append(cell)

        arranged = _own_code(added[""])
        for cell in notebook.cells:
            sources = copies[cell.id]
            if not is_solution(cell):
                cell.source = sources[0] if sources else ""
                arranged += [cell, *_own_code(added[cell.id])]
                continue
            answers = [s for s in sources if s.strip() not in ("", cell.source.strip())]
            if cell.cell_type == "markdown":  # text in new cells below belongs to the answer
                answers += [c.source for c in added[cell.id] if c.kind != "code"]
                cell.source = "\n\n".join(dict.fromkeys(answers)) or cell.source
            elif answers or not sources:  # a restored stub would undo an answer given elsewhere
                *drafts, cell.source = answers or [""]
                arranged += _own_code([Cell("", "code", draft) for draft in drafts])
            arranged += [cell, *_own_code(added[cell.id])]
        notebook.cells = arranged
        OverwriteCells(log=QUIET).preprocess(notebook, self._resources)
        fill(notebook, student.parameters[self.assignment.name])
        return notebook

    def changes(self, cells: Sequence[Cell], student: Student) -> str:
        """What restoring undoes, as a sentence; nothing if the notebook is intact."""
        address = student.id, student.parameters[self.assignment.name]
        solved = {cell.id: cell.source for cell in self.assignment.key(*address).cells}
        found: dict[str, list[str]] = defaultdict(list)
        for given in self.assignment.handout(*address).cells:
            copies = [cell.source.split() for cell in cells if cell.id == given.id]
            intact = (given.source.split(), solved[given.id].split())
            if len(copies) != 1:
                found["Duplicated" if copies else "Deleted"].append(given.id)
            elif not is_solution(given) and copies[0] not in intact:
                found["Edited and restored"].append(given.id)
        return " ".join(f"{change}: {', '.join(ids)}." for change, ids in found.items())


def _own_code(cells: Sequence[Cell]) -> list[Any]:
    bare = {"id": "", "cell_type": "code", "metadata": {}}
    return [from_dict(bare | {"source": cell.source}) for cell in cells if cell.kind == "code"]
