"""How well a loop performs: its closed loop, its errors and its step response."""

from typing import Annotated, TypeAlias

from symctl.declaration import Input, Kind, Maths

Overshoot: TypeAlias = Annotated[Maths | None, Input(Kind.SHARE, "D", 'The overshoot, as in "5%" or 0.05.')]
Damping: TypeAlias = Annotated[Maths | None, Input(Kind.SCALAR, r"\xi", "The damping ratio, instead of overshoot.")]
RiseTime: TypeAlias = Annotated[Maths | None, Input(Kind.DURATION, "t_{r}", "The rise time.")]
NaturalFrequency: TypeAlias = Annotated[
    Maths | None, Input(Kind.FREQUENCY, r"\omega_{n}", "The natural frequency, instead of rise_time.")
]
