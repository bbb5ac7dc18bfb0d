"""The single value that interrupts a run of equal ones, told from the steps of a pattern."""

from ..received import ReceivedFrame

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable  # novermin
    from typing import Any  # novermin

#: After so many usual values, an outlier is no step in a pattern.
_SETTLED = 3
#: One that may be meant is watched for so long, in case it comes again.
_WATCHED = 200


class Outliers:
    def __init__(
        self, same: "Callable[[Any, Any], bool]", least_run: int,
        found: "Callable[[Any, Any, ReceivedFrame], None]",
        may_be_meant: "Callable[[Any, Any], bool]" = lambda usual, odd: False
    ) -> None:  # fmt: skip
        """`found` gets the usual value, and the outlier with its frame.

        An outlier that `may_be_meant`, as a blink is, counts only if it has not come before, and does not again.
        """
        self._same = same
        self._least_run = least_run
        self._found = found
        self._may_be_meant = may_be_meant
        #: `_known` is the last value that was a step in a pattern.
        self._usual = self._odd = self._known = None  # type: Any
        self._odd_frame = None  # type: ReceivedFrame | None
        #: An outlier that came before the run had proved still.
        self._doubted = None  # type: tuple[Any, ReceivedFrame] | None
        #: Usual values before and after the outlier, and the length of the run before this one.
        self._before = self._after = self._earlier_run = 0

    def add(self, value: "Any", frame: ReceivedFrame) -> None:
        if self._usual is None:
            self._usual, self._before = value, 1
        elif not self._same(self._usual, value):
            self._interrupt(value, frame)
        elif self._odd is None:
            self._before += 1
        else:
            self._after += 1
            is_due = self._after >= _WATCHED or self._after == max(
                _SETTLED, self._least_still() - self._before
            )
            if is_due and (self._after >= _WATCHED or not self._may_be_meant(self._usual, self._odd)):
                self.conclude()

    def conclude(self, needs_after: bool = True) -> None:
        """Nothing more will be learnt of the outlier that is pending."""
        is_still = self._before + self._after >= self._least_still() and (self._after or not needs_after)
        if self._odd_frame and self._odd is not None and is_still and not self._is_a_step():
            if self._doubted:
                self._found(self._usual, *self._doubted)
            self._found(self._usual, self._odd, self._odd_frame)
            self._doubted = None
        elif (
            self._odd_frame
            and self._after
            and not is_still
            and not self._may_be_meant(self._usual, self._odd)
        ):
            self._doubted = self._odd, self._odd_frame
        self._before, self._after, self._odd = self._before + self._after, 0, None

    def _is_a_step(self) -> bool:
        is_new_picture = self._earlier_run and self._before < _SETTLED
        is_known = self._known is not None and self._same(self._known, self._odd)
        return bool(is_new_picture or is_known) and self._may_be_meant(self._usual, self._odd)

    def _least_still(self) -> int:
        """An animation holds each step about as long as the one before, also on both sides of a turn."""
        return max(self._least_run, 2 * self._earlier_run + 3)

    def _interrupt(self, value: "Any", frame: ReceivedFrame) -> None:
        if self._odd is not None and not self._after:  # it was the start of another run
            self._earlier_run = min(self._before, 2 * _SETTLED)
            self._doubted = None
            self._known, self._usual, self._before, self._odd = self._usual, self._odd, 1, None
            if self._same(self._usual, value):
                self._before += 1
                return
        elif self._odd is not None:
            is_again = self._same(self._odd, value)
            self._known = value if is_again else self._known
            if is_again and self._before <= self._after:  # a pattern
                self._before, self._after, self._earlier_run = self._after, 0, self._after
            else:
                self._earlier_run = self._earlier_run or 1  # the capture may have begun inside a step
                self.conclude()
        self._odd, self._odd_frame = value, frame
