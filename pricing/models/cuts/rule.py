"""When a cut family is separated."""

from dataclasses import dataclass

from instances.errors import InputError, require_field_types

ROUNDING_MARGIN = 1e-7


@dataclass(frozen=True)
class CutRule:
    """Add at most `cap` cuts a round, each violated by at least `violation`."""

    on: bool = True
    violation: float = 0.01
    cap: int = 1

    def __post_init__(self) -> None:
        require_field_types(self)
        if not self.violation >= 1e-5 or self.cap < 1:
            raise InputError("a cut family needs a violation of 1e-5 or more, and a cap from 1")

    @property
    def threshold(self) -> float:
        """A violation above this counts. No subtour is violated by more than 1."""
        return self.violation - ROUNDING_MARGIN


OFF = CutRule(on=False)
