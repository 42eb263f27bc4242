"""The verdicts on the claims of one problem, in the order in which its task computes them."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import sympy as sp

from symctl.checking import consequences, slips
from symctl.checking.claims import Claim, ClaimReader, symbols_of
from symctl.checking.matching import Match, Matcher
from symctl.checking.slips import Slip
from symctl.checking.spellings import cleaned, is_nothing
from symctl.checking.verdicts import Verdict
from symctl.declaration import Kind
from symctl.derivation.record import Record
from symctl.errors import InputError, SymctlError, own_fault, unknown
from symctl.models.transfer import TransferFunction
from symctl.solving import Problem

T = TypeVar("T")

_ORDER = list(Verdict)


@dataclass(frozen=True)
class Finding:
    """What was found of one claim."""

    name: str
    match: Match
    claim: Claim | None = None
    right: Any = None
    unread: str = ""
    """Why the claim has no value to compare, in plain text."""
    sources: tuple[str, ...] = ()
    """The earlier claims or parts that lead to it."""
    is_alternative: bool = False
    slip: Slip | None = None
    consequence: str = ""

    @property
    def verdict(self) -> Verdict:
        return self.match.verdict

    @property
    def departs(self) -> bool:
        """Whether work that goes on from this claim can differ from the task's own."""
        return self.verdict is not Verdict.CORRECT or self.is_alternative or self.match.is_rescaled


def attempt(action: Callable[[], T]) -> T | None:
    """The result, or None where a person's odd value leads nowhere. No verdict of `correct` rests on a None."""
    try:
        return action()
    except (SymctlError, ArithmeticError, ValueError, TypeError, LookupError, AttributeError, sp.BasePolynomialError):
        return None


class Judge:
    def __init__(self, problem: Problem, record: Record, carried: Mapping[str, Problem] | None = None) -> None:
        """`carried` is the problem as it stands after the person's answers to earlier parts, under their name."""
        self.problem, self.record, self.carried = problem, record, carried or {}
        self.right = {name: _plain(x.value) for name, x in record.quantities.items()}
        self.parameters = {sp.Symbol(name) for name in record.parameters}
        self.findings: dict[str, Finding] = {}

    def judge(self, claims: Mapping[str, Any]) -> list[Finding]:
        order = [*self.right, *claims]
        for name in sorted(claims, key=order.index):
            try:
                self.findings[name] = self._first_look(name, claims[name])
            except InputError as error:
                self.findings[name] = Finding(name, Match(Verdict.UNDECIDED), unread=str(error))
            except Exception as error:
                self.findings[name] = Finding(name, Match(Verdict.UNDECIDED), unread=own_fault(error))
        self._accept_alternatives()
        for name, finding in self.findings.items():
            if finding.claim and finding.verdict in (Verdict.WRONG, Verdict.INCOMPLETE):
                self.findings[name] = self._followed(finding, finding.claim) or self._diagnosed(finding, finding.claim)
        return list(self.findings.values())

    def _matcher(self, name: str) -> Matcher:
        kind, known = self.problem.kinds[name], self.problem.assumptions
        if kind is not Kind.CONDITION:
            # The frequency of a Bode plot and the ε of a Routh table are positive.
            own = [x for x in symbols_of(self.right.get(name, [])) - self.parameters if x.name in ("omega", "epsilon")]
            known = known.also(self.right.get("valid_when", sp.true), *(x > 0 for x in own))
        return Matcher(name, kind, known, self.right.get("routh_table"))

    def _first_look(self, name: str, raw: Any) -> Finding:
        if name not in self.problem.kinds:
            raise unknown(f"answer of {self.problem.task.name}", name, self.problem.kinds)
        if name not in self.right and name != "valid_when":
            return self._absent(name, raw)
        right, matcher = self.right.get(name, sp.true), self._matcher(name)
        used = {x for value in self.right.values() for x in symbols_of(value) if x.name == "K"}
        reader = ClaimReader(self.problem.reader, name, matcher.kind, right, self.parameters | used)
        findings = []
        for sides in reader.readings(raw):
            own = [Finding(name, matcher.match(claim, right), claim, right) for claim in sides]
            faulty = [x for x in own if not x.verdict.passes]
            findings.append(faulty[0] if faulty else min(own, key=lambda x: _ORDER.index(x.verdict)))
            if findings[-1].verdict is Verdict.CORRECT:
                break
        return min(
            findings, key=lambda x: (_ORDER.index(x.verdict) if x.verdict.passes else 9, x.match.place == "its size")
        )

    def _absent(self, name: str, raw: Any) -> Finding:
        """A claim on an answer that this problem does not have, such as a crossover where there is none."""
        if self.right.get(f"{name}s") != []:
            raise InputError(f"this problem has no {name}. It has: {', '.join(self.right)}")
        if isinstance(raw, str) and is_nothing(cleaned(raw)):
            return Finding(name, Match(Verdict.CORRECT))
        value = (
            ClaimReader(self.problem.reader, name, self.problem.kinds[name], sp.S.One, set()).readings(raw)[0][-1].value
        )
        if value.is_infinite:
            raise InputError(f"there is no {name} at a finite frequency; write none")
        return Finding(name, Match(Verdict.WRONG, "there is none"))

    def _accept_alternatives(self) -> None:
        """Claims that differ from the task's own values may be valid together, as another realisation is."""
        for group in self.record.alternatives:
            own = {name: x.claim.value for name, x in self.findings.items() if name in group.names and x.claim}
            off = [name for name in own if self.findings[name].verdict is not Verdict.CORRECT]
            for chosen in (x for size in range(len(off), 0, -1) for x in itertools.combinations(off, size)):
                values = [own[name] if name in chosen else self.right.get(name) for name in group.names]
                if attempt(lambda: group.test(*values)):  # noqa: B023
                    for name in chosen:
                        self.findings[name] = replace(
                            self.findings[name], match=Match(Verdict.CORRECT), is_alternative=True
                        )
                    break

    # Follow-through

    def _followed(self, finding: Finding, claim: Claim) -> Finding | None:
        """The claim as what the task gives after the person's earlier values, with the fewest of them to blame."""
        earlier = list(itertools.takewhile(lambda x: x is not finding, self.findings.values()))
        usable = [x for x in itertools.dropwhile(lambda x: not x.departs, earlier) if self._fits(x)]
        departing = [x.name for x in usable if x.departs]
        for part, problem in {"": self.problem, **self.carried}.items():

            def leads(names: list[str], part: str = part, problem: Problem = problem) -> bool:
                return bool(names or part) and self._leads_to(problem, names, finding.name, claim)

            names = next(filter(leads, _choices(usable)), None)
            if names is None:
                continue
            for name in departing:
                if name in names and leads(fewer := [x for x in names if x != name]):
                    names = fewer
            blamed = [self.findings[name] for name in names if name in departing]
            if not part and all(x.verdict is Verdict.CORRECT for x in blamed):
                return replace(finding, match=Match(Verdict.CORRECT), is_alternative=True)
            sources = (*filter(None, [part]), *(x.name for x in blamed if x.verdict is not Verdict.CORRECT))
            return replace(finding, match=replace(finding.match, verdict=Verdict.FOLLOWS), sources=sources)
        return None

    def _fits(self, finding: Finding) -> bool:
        """Whether a claim can stand in for its step."""
        if finding.claim is None or finding.match.place == "its size" or finding.name not in self.right:
            return False
        value = finding.claim.value
        return attempt(lambda: self.problem.read_step(finding.name, value)) is not None

    def _leads_to(self, problem: Problem, names: list[str], name: str, claim: Claim) -> bool:
        replaced = {x: own.value for x in names if (own := self.findings[x].claim)}
        return self._is_value(name, claim, lambda: problem.value_from(name, replaced))

    def _is_value(self, name: str, claim: Claim, compute: Callable[[], Any]) -> bool:
        value = _plain(attempt(compute))
        if value is None or value == self.right.get(name):
            return False
        return bool(attempt(lambda: self._matcher(name).match(claim, value).verdict.passes))

    # Diagnosis

    def _diagnosed(self, finding: Finding, claim: Claim) -> Finding:
        name, right, matcher = finding.name, finding.right, self._matcher(finding.name)
        searches = (
            lambda: self._other_problem(name, claim, first=True),
            lambda: slips.in_value(claim, right, matcher),
            lambda: self._other_answer(name, claim),
            lambda: self._other_problem(name, claim, first=False),
            lambda: slips.in_detail(claim, right, matcher),
        )
        is_yes_or_no = matcher.kind is Kind.CONDITION and not (right.free_symbols or claim.value.free_symbols)
        slip = None if is_yes_or_no else next(filter(None, map(attempt, searches)), None)
        return replace(finding, slip=slip, consequence=attempt(lambda: self._consequence(finding, claim)) or "")

    def _other_problem(self, name: str, claim: Claim, *, first: bool) -> Slip | None:
        """Another convention explains a sign better than a slip does, so choices are tried first."""
        if self.right.get(name) in (0, 1, 2, 3) and self.problem.kinds[name] is Kind.SCALAR:
            return None
        for inputs, slip in slips.other_problems(self.problem.task, self.problem.inputs):
            if "A" in inputs and self.problem.kinds[name] is Kind.SCALAR:
                continue
            is_choice = any(self.problem.task.inputs[x].choices for x in inputs)
            if is_choice == first and self._is_value(name, claim, lambda: self.problem.value_from(name, {}, inputs)):  # noqa: B023
                return slip
        return None

    def _other_answer(self, name: str, claim: Claim) -> Slip | None:
        for other, value in self.right.items():
            is_alike = other != name and self.problem.kinds[other] is self.problem.kinds[name]
            if is_alike and value not in (0, 1, 2, []) and self._is_value(name, claim, lambda: value):  # noqa: B023
                return Slip(f"This is the value of {other}.", "It is the value of another quantity.")
        return None

    def _consequence(self, finding: Finding, claim: Claim) -> str:
        inputs, known = {**self.problem.task.defaults, **self.problem.inputs}, self._matcher(finding.name).known
        inputs = {name: value for name, value in inputs.items() if value is not None}
        if finding.match.place == "its size":
            return ""
        if any(finding.name in group.names and "A" in group.names for group in self.record.alternatives):
            own = {name: x.claim.value for name, x in self.findings.items() if x.claim}
            return consequences.realised({"D": self.right.get("D"), **own}, inputs.get("tf"), known)
        case = consequences.Case(
            claim.value, inputs, self.right, known, finding.match.point, self.problem.reader.is_discrete
        )
        return consequences.consequence(finding.name, case)


def _choices(usable: list[Finding]) -> Iterator[list[str]]:
    """The earlier claims that a person may have gone on from: all, all but the rounded, one alone, or none."""
    choices = [usable, [x for x in usable if x.verdict is not Verdict.ROUNDED], [x for x in usable if x.departs]]
    choices += [[x] for x in reversed(usable) if x.departs]
    yield from map(list, dict.fromkeys(tuple(x.name for x in choice) for choice in [*choices, []]))


def _plain(value: Any) -> Any:
    return value.expr if isinstance(value, TransferFunction) else value
