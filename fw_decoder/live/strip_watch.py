"""One strip from look to look: where each begins, and what state follows from it."""

from __future__ import annotations

from dataclasses import replace

from ..engine.roles import Roles
from ..options import Options, setup_of
from .history import History
from .look import Look, look_at
from .means import ProvenMeans
from .rhythm import LONGEST_FRAME_S, Rhythm
from .state import State, Status

#: After so long a rest every line has finished with a frame, and the reset is long enough for any chip.
_SETTLED_S = 0.005
#: The next look then begins this much before the end of the last, so that a frame which follows at once is whole.
_OVERLAP_S = 0.002
#: Pulses that make no frame are judged after this long, even on a strip that is slower still.
_LONGEST_LOOK_S = 1.5
#: A line that never pauses needs a longer look, or the other input's frames would pass for its dropouts.
_ENDLESS_LOOK_S = 0.25


class StripWatch:
    def __init__(
        self, history: History, roles: Roles, options: Options, start: int, doubt: str | None = None
    ) -> None:
        self.roles = roles
        self._doubt = doubt
        #: Where the next look begins.
        self.start = start
        #: None until there is something to say. A channel without a role has none until it has had a frame.
        self.state: State | None = None
        self._history = history
        self._options = replace(options, strict=False)  # a look is too short to prove much
        self._idle_level = setup_of(options).idle_level
        self._rhythm = Rhythm(history.capture.samplerate_hz, start)
        self._frames_before = 0
        self._means = ProvenMeans()
        self._has_had_frames = False

    def look(self, now: int, final: bool = False) -> None:
        """Judge the stream up to sample `now`. `final`: no more samples are to be waited for."""
        history = self._history
        edges = {channel: history.edge_count(channel, self.start, now) for channel in self.roles.channels}
        if self.roles.guessed and not self.state and edges[self.roles.din] < 2:
            self._skip_to(now)
            return
        stretch = history, self.roles, self._options, self.start, now, self._frames_before, self._doubt
        look = look_at(*stretch)
        if self._means.wants_fine_look(look.result):
            look = look_at(*stretch, finely=True)
        held = [at for at in edges if not edges[at] and history.level_at(at, now - 1) != self._idle_level]
        names = tuple(history.capture.channels[at].name for at in held)
        if look.frames:
            self._take_frames(look, names, final)
            return
        is_stuck = len(held) == len(edges) or (self.roles.din in held and self.roles.fdin is None)
        is_overdue = now - self.start >= history.samples(_LONGEST_LOOK_S)
        is_silent = self.state is not None and self.state.status == "silent"
        if is_silent or is_stuck or is_overdue or self._rhythm.is_silent_at(now):
            if self._has_had_frames or not self.roles.guessed:
                self.state = self._silent(look, names)
            self._skip_to(now)
        elif not any(edges.values()):
            self._skip_to(now)

    def _skip_to(self, now: int) -> None:
        self.start = max(self.start, now - self._history.samples(_OVERLAP_S))

    def _take_frames(self, look: Look, held: tuple[str, ...], final: bool) -> None:
        """The last frame is looked at again if the stretch may not hold all that belongs to it."""
        history, last = self._history, look.frames[-1]
        is_short = look.stop - look.start < history.samples(_ENDLESS_LOOK_S)
        if last.cut_start and last.cut_end and is_short and (self.state or not final):
            return
        again = (
            look.stop - last.end < history.samples(_SETTLED_S)
            and look.stop - last.start < history.samples(LONGEST_FRAME_S)
            and not last.cut_start
        )
        for frame in look.frames:
            self._rhythm.add(frame)
        self._has_had_frames = True
        if not again or final or len(look.frames) > 1:
            self.state = self._busy(look, held)
        self._frames_before += len(look.frames) - (again or last.cut_end)
        if again:
            self.start = max(self.start, last.whole_from)
        else:
            self._skip_to(look.stop)

    def _busy(self, look: Look, held: tuple[str, ...]) -> State:
        result = self._means.completed(look.result)
        faults = [found for found in result.findings if found.fails]
        is_coarse = any(found.code == "low-sample-rate" for found in result.findings)
        status: Status = "ok" if result.verdict == "pass" else "inconclusive"
        if never_pauses := self._rhythm.never_pauses():
            status = "inconclusive"
        refresh_hz = result.refresh_hz
        if refresh_hz is None and not never_pauses and (interval_s := self._rhythm.interval_s()):
            refresh_hz = 1 / interval_s
        return State(
            "fault" if faults and not is_coarse else status,
            look.start,
            look.stop,
            result,
            [] if is_coarse else faults,
            None if is_coarse else look.picture,
            refresh_hz,
            self._history.seconds(self._rhythm.last_end),
            held,
            never_pauses=never_pauses,
        )

    def _silent(self, look: Look, held: tuple[str, ...]) -> State:
        self._means = ProvenMeans()
        faults = [found for found in look.result.findings if found.fails and found.code != "no-data"]
        state = State("silent", look.start, look.stop, look.result, faults, held=held)
        if not self._has_had_frames:
            return state
        last_frame_s = self._history.seconds(self._rhythm.last_end)
        return replace(state, last_frame_s=last_frame_s, stopped=self._rhythm.unfinished())
