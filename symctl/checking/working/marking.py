"""The walk through a calculation or a section: each step is judged, and then taken at its word."""

from dataclasses import dataclass, field, replace

from symctl.checking.working.chains import Chain, Finding, Surroundings
from symctl.checking.working.models import implied_matrices

from symctl.algebra.assumptions import Assumptions
from symctl.checking.verdicts import Judgement, Verdict
from symctl.checking.working.budget import OverBudget, budget
from symctl.checking.working.equations import Outcome
from symctl.checking.working.implications import Implication
from symctl.checking.working.links import Linker
from symctl.checking.working.readings import Trace
from symctl.checking.working.reasons import follows, said, undecided
from symctl.checking.working.relations import Statement
from symctl.checking.working.scope import VARIABLES, Scope
from symctl.checking.working.statements import Step
from symctl.checking.working.words import DEFINING, DENYING, SUPPOSING
from symctl.derivation.blocks import Plain
from symctl.errors import own_fault
from symctl.reading.names import key

MOST_OVERRUNS = 4
MOST_OPEN = 6


@dataclass
class Marker:
    scope: Scope
    known: Assumptions
    is_document: bool
    findings: list[Finding] = field(default_factory=list)
    last: Statement | None = None
    """What the step before stated."""
    fault: int = 0
    """The line of the slip that `last` carries."""
    given: list[Statement] = field(default_factory=list)
    """The equations and inequalities so far that were taken as given."""
    start: int = 0
    """The step at which the present argument began."""

    def mark(self, steps: list[Step]) -> list[Finding]:
        overruns = 0
        for number, step in enumerate(steps):
            before = len(self.findings)
            try:
                if overruns >= MOST_OVERRUNS:
                    raise OverBudget
                with budget():
                    self.step(steps, number)
            except (OverBudget, RecursionError, MemoryError):
                overruns += 1
                self.give_up(step, before, undecided("This takes too long to work out."))
            except Exception as error:
                self.give_up(step, before, Judgement(Verdict.UNDECIDED, Plain(own_fault(error))))
        return self.findings

    def give_up(self, step: Step, before: int, judgement: Judgement) -> None:
        """Nothing that the step would have defined keeps an older value."""
        judged = {x.line for x in self.findings[before:] if not x.judgement.verdict.passes}
        self.findings += [Finding(line, judgement) for line in sorted({term.line for term in step.terms} - judged)]
        self.last = None
        for name in (name for clause in step.clauses for name in clause.solves_for):
            for filed in (name, *self.scope.functions(name)):
                self.scope.forget(filed)

    def step(self, steps: list[Step], number: int) -> None:
        step = steps[number]
        if number and not step.arrow:
            self.start = self.start if step.formula == steps[number - 1].formula else number
            self.release_variables(steps[number - 1], step)
        around = Surroundings(steps, number, self.start, self.is_document)
        linker = Linker(self.scope, self.known, self.is_document)
        chains = []
        premise = self.premise(step, around)
        for clause in step.clauses:
            self.scope.hidden = around.sought - clause.solves_for if clause.subject else set(around.sought)
            self.scope.hidden |= around.solved_from(premise) if premise else set()
            chain = Chain(self.scope.with_names(clause), around, linker, premise)
            chain.walk()
            implied_matrices(chain.sides, self.scope, number)
            chains.append(chain)
        statement = Statement(tuple(tuple(x.claims) for x in chains if x.claims), step.terms[0].line, step.is_either)
        outcome = self.deduce(premise, statement, around) if premise and statement.clauses else None
        self.scope.hidden = set()
        for chain in chains:
            self.findings += chain.settle(outcome)
        self.remember(chains, step, outcome)

    def release_variables(self, previous: Step, step: Step) -> None:
        """A value given to s or t lasts for its line, or for the next if it stands alone."""
        is_alone = all(x.subject and x.subject[0] in VARIABLES for x in previous.clauses) and not previous.arrow
        if previous.formula != step.formula and not (is_alone and previous.words & (SUPPOSING | DEFINING)):
            for name in ("s", "t", "z"):
                self.scope.forget(name)

    def premise(self, step: Step, around: Surroundings) -> Statement | None:
        """What the step is drawn from. In a calculation, an arrow may go without saying."""
        if step.arrow and (self.last or self.is_document):
            return self.last
        if self.is_document or step.words & (DEFINING | SUPPOSING):
            return None
        return around.unspoken_premise(self.last, self.given, self.scope)

    def deduce(self, premise: Statement, conclusion: Statement, around: Surroundings) -> Outcome | None:
        """None if the step does not follow, and was not clearly meant to."""
        step = around.step
        if step.arrow == "⇔":
            self.scope.hidden |= premise.names & conclusion.names & {key(x.subject) for x in premise.relations}
        outcome, trace = Implication(
            premise, conclusion, self.scope, self.known, self.given[-MOST_OPEN:], is_both_ways=step.arrow == "⇔",
            is_partial=around.is_one_of_several, are_positive=self.is_document,
        ).judged()  # fmt: skip
        fault = trace.fault or self.fault * (premise is self.last)
        if outcome.verdict.passes and fault and premise is self.last and self.fault:
            outcome = replace(outcome, verdict=Verdict.FOLLOWS)
        outcome.fault = fault if outcome.verdict is Verdict.FOLLOWS else 0
        if outcome.verdict.passes or outcome.verdict is Verdict.FOLLOWS:
            judgement = follows(fault) if outcome.fault else said(outcome.verdict, _passed(outcome, premise))
        else:
            judgement = self.failed(outcome, trace, premise, conclusion, around)
            if judgement is None:
                return None
        line = max(side.line for relation in conclusion.relations for side in relation.rights[:1])
        outcome.fault = outcome.fault or line * (judgement.verdict is Verdict.WRONG)
        self.findings.append(Finding(line, judgement))
        return outcome

    def failed(
        self, outcome: Outcome, trace: Trace, premise: Statement, conclusion: Statement, around: Surroundings
    ) -> Judgement | None:
        step, is_solved = around.step, all(x.is_solved for x in conclusion.relations)
        if self.is_document:
            is_meant = step.arrow != "so" or (is_solved and conclusion.is_equations and premise.is_equations)
            is_sure = outcome.is_certain and is_meant and not trace.is_vague and around.can_rely_on(trace)
            if outcome.verdict is Verdict.UNDECIDED or not is_sure or DENYING & step.words:
                return None
            return said(Verdict.WRONG, outcome.reason, outcome.hint)
        if step.arrow in ("⇒", "⇔"):
            is_new = outcome.verdict is Verdict.UNDECIDED and "not about" in outcome.reason and is_solved
            return None if is_new else said(outcome.verdict, outcome.reason, outcome.hint)
        if outcome.verdict is Verdict.UNDECIDED:
            return None
        if around.must_follow(premise, conclusion):
            return said(outcome.verdict, outcome.reason, outcome.hint)
        if around.may_be_new(premise, conclusion, outcome):
            return None
        return undecided(f"{outcome.reason} If this is a new condition, start the line with 'given'.")

    def remember(self, chains: list[Chain], step: Step, outcome: Outcome | None) -> None:
        clauses = tuple(tuple(x.relations) for x in chains if x.relations)
        is_whole = all(x.is_read for x in chains)
        self.last = Statement(clauses, step.terms[-1].line, step.is_either) if clauses and is_whole else None
        self.fault = (outcome.fault if outcome else 0) or max((x.fault for x in chains if x.relations), default=0)
        if self.last and not outcome and any(x.is_given for x in chains):
            self.given.append(self.last)


def _passed(outcome: Outcome, premise: Statement) -> str:
    return f"This follows from line {premise.line}{', rounded' * (outcome.verdict is Verdict.ROUNDED)}."
