"""Weigh the evidence of whose a file is. Where it is thin or conflicts, nobody is chosen."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from perishlib._classroom.directory import Directory
from perishlib._classroom.files import File
from perishlib._classroom.platforms import Sender, senders

_FRIENDS = 3  # whose files may lie in a student's own folder


class Clue(IntEnum):
    """How a file points to a student. The strongest wins, so a copy never displaces an original."""

    NONE = 0
    INSIDE = 1  # the id in the notebook, which a copy has too
    FILE = 2  # the file's name
    NAME = 3  # the sender's name, on a platform
    SURE = 4  # a student's own folder, or the sender's identifier
    DECIDED = 5  # by the teacher


@dataclass
class Verdict:
    clue: Clue
    ids: set[str] = field(default_factory=set)  # the owner or, with no clue, whose it might be
    why: str = ""  # there is no owner

    @property
    def owner(self) -> str | None:
        return min(self.ids) if self.clue and self.ids else None


class Evidence:
    def __init__(self, files: Sequence[File], directory: Directory, titles: Sequence[str]) -> None:
        self.directory, self.senders = directory, senders(files, directory)
        self.claimed = {
            file: {id for claim in file.claims for id in directory.called(claim)} for file in files
        }
        # Only the parts of a path before the one that a platform wrote are searched for ids.
        self._parts = {file: self._read(file, titles) for file in files}
        self._within: dict[tuple[str, ...], set[str]] = defaultdict(set)
        for file in files:
            sender, parts = self.senders.get(file), self._parts[file]
            for depth in range(len(parts) - (not sender)):
                deeper = {id for strong, _ in parts[depth + 1 :] for id in strong}
                people = {sender.key} if sender else deeper or self.claimed[file]
                self._within[file.path.parts[: depth + 1]] |= people
        self._numbered = self._platforms_with_our_ids()

    def weigh(self, file: File) -> Verdict:
        strong, weak = self._path(file)
        if (sender := self.senders.get(file)) is None:
            return self._by_path(file, strong, weak)
        verdict = self._by_sender(sender, self.claimed[file])
        if not strong or (verdict.clue > Clue.INSIDE and verdict.ids <= strong[0][0]):
            return verdict
        if verdict.clue > Clue.INSIDE:
            return Verdict(Clue.NONE, verdict.ids | strong[0][0], "its folder and name disagree")
        return self._by_path(file, strong, weak)

    def person(self, file: File) -> str | None:
        """What all of one sender's files share. In a student's own folder it is mere likeness."""
        sender = self.senders.get(file)
        return f"{sender.platform} {sender.key}" if sender and not self._path(file)[0] else None

    def _read(self, file: File, titles: Sequence[str]) -> list[tuple[set[str], set[str]]]:
        parts = [*file.path.parent.parts, file.path.name.partition(".ipynb")[0]]
        if file.path.stem in self.directory.exact:
            parts[-1] = file.path.stem
        end = self.senders[file].depth if file in self.senders else None
        return [self.directory.in_part(part, titles) for part in parts[:end]]

    def _path(self, file: File) -> tuple[list[tuple[set[str], Clue]], set[str]]:
        """The students that each part points to, outermost first, and those that any hints at."""
        found, hints = [], set[str]()
        for depth, (strong, weak) in enumerate(self._parts[file], 1):
            others = self._within.get(file.path.parts[:depth], set()) - strong - weak
            if len(others) > (_FRIENDS if strong and depth == len(file.path.parts) - 1 else 1):
                continue  # a folder of several people's work, such as a section or a week
            hints |= weak
            if strong:
                found.append((strong, Clue.SURE if depth < len(file.path.parts) else Clue.FILE))
        return found, hints

    def _by_path(self, file: File, strong: list[tuple[set[str], Clue]], weak: set[str]) -> Verdict:
        claimed = self.claimed[file]
        if not strong:
            if len(claimed) == 1 and claimed == weak:
                return Verdict(Clue.FILE, claimed)
            return _by_claim(claimed, weak, "nothing in it or its path names a student")
        outermost, clue = strong[0]
        fits = set.intersection(*(ids for ids, _ in strong)) or outermost & claimed
        if len(fits) == 1:
            return Verdict(clue, fits)
        everyone = fits or set.union(*(ids for ids, _ in strong))
        return Verdict(Clue.NONE, everyone, "its path fits more than one student")

    def _by_sender(self, sender: Sender, claimed: set[str]) -> Verdict:
        directory = self.directory
        named, numbered = directory.named(sender.name), directory.called(sender.number)
        sure = directory.with_identifier(sender.kind, sender.identifier)
        if not sure and sender.kind in directory.kinds & {"canvas", "username", "github"}:
            why = f"the roster has no such {sender.platform} user"
            return Verdict(Clue.NONE, named | claimed, why)
        if sure := sure or (numbered if sender.platform in self._numbered else set()):
            if len(sure) == 1 and sure <= (named or sure):
                return Verdict(Clue.SURE, sure)
            return Verdict(Clue.NONE, sure | named, "the sender's name and id disagree")
        if len(named) == 1:
            return Verdict(Clue.NAME, named)
        if named:
            return Verdict(Clue.NONE, named, f"{len(named)} students have that name")
        partly = set.union(*directory.in_part(sender.name, ()))
        if sender.name and any(directory.students[id].name for id in claimed):
            return Verdict(Clue.NONE, claimed | partly, "the roster has nobody of that name")
        nameless = {id for id in numbered if not (sender.name and directory.students[id].name)}
        why = f"the roster does not say who that {sender.platform} user is"
        return _by_claim(claimed, nameless | partly, why)

    def _platforms_with_our_ids(self) -> set[str]:
        """Those whose numbers for people are the roster's, as several senders show and none denies.

        A notebook's own claim counts only if the roster has no names, and may be a copy's.
        """
        votes: dict[str, dict[str, bool]] = defaultdict(dict)
        has_names = any(student.name for student in self.directory.students.values())
        for file, sender in self.senders.items():
            known = self.directory.named(sender.name) if has_names else self.claimed[file]
            if sender.number and len(known) == 1:
                votes[sender.platform][sender.key] = known == self.directory.called(sender.number)
        needed = 1 if has_names else 0.75
        return {
            platform
            for platform, agree in votes.items()
            if sum(agree.values()) >= max(2, needed * len(agree))
        }


def _by_claim(claimed: set[str], hinted: set[str], otherwise: str) -> Verdict:
    if len(claimed) == 1 and claimed == (hinted or claimed):
        return Verdict(Clue.INSIDE, claimed)
    if claimed:
        return Verdict(Clue.NONE, claimed | hinted, "the ids in it and its path disagree")
    return Verdict(Clue.NONE, hinted, otherwise)
