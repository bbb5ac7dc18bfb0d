"""One strip from snapshot to snapshot: where each begins, and what state follows from it."""

from __future__ import annotations

from dataclasses import replace

from ..analysis.position import usual_packets
from ..engine.roles import Roles
from ..options import Options, setup_of, several
from .cadence import LONGEST_FRAME_S, Cadence
from .history import SampleHistory
from .means import ProvenMeans
from .place import Place
from .snapshot import FaultKey, Snapshot, take_snapshot
from .state import State, Status
from .walk import Pins

#: After so long a rest every line has finished with a frame, and the reset is long enough for any chip.
_SETTLED_S = 0.005
#: The next snapshot then begins this much before the end of the last, so that a frame which follows at once is whole.
_OVERLAP_S = 0.002
#: Pulses that make no frame are judged after this long, even on a strip that is slower still.
_LONGEST_SNAPSHOT_S = 1.5
#: A line that never pauses needs a longer snapshot, or the other input's frames would pass for its dropouts.
_ENDLESS_SNAPSHOT_S = 0.25


class StripWatch:
    def __init__(
        self,
        history: SampleHistory,
        roles: Roles,
        options: Options,
        start: int,
        place: Place,
        doubt: str | None,
    ) -> None:
        self.roles = roles
        self.counting = roles.din, setup_of(options).layout.bits
        self._place = place
        self.doubt = doubt
        #: Whether the first DO is the probed chip's own, as far as was last seen.
        self._do_is_near = roles.spans[:1] in ((None,), (1,))
        #: The packets that reach the probed chip now, and those of the frames whose rests the cadence has.
        self._packets: int | None = None
        self._rhythm_packets: int | None = None
        #: Where the next snapshot begins.
        self.start = start
        #: None until there is something to say. A channel without a role has none until it has had a frame.
        self.state: State | None = None
        self._history = history
        self._options = replace(options, strict=False)  # a snapshot is too short to prove much
        self._idle_level = setup_of(options).idle_level
        self._cadence = Cadence(history.capture.samplerate_hz, start)
        self._frames_before = 0
        self._means = ProvenMeans()
        #: Those of earlier snapshots are kept for the means that they have proven.
        self._statements: dict[FaultKey, str] = {}
        self._has_had_frames = False

    @property
    def silent_pins(self) -> Pins:
        has_fdin = self.roles.fdin is not None and "backup-dead" not in several(self._options.ignore)
        return Pins(False, False if has_fdin else None, False if self._do_is_near else None)

    def update(self, now: int, final: bool = False) -> None:
        """Judge the stream up to sample `now`. `final`: no more samples are to be waited for."""
        history = self._history
        edges = {channel: history.edge_count(channel, self.start, now) for channel in self.roles.channels}
        if self.roles.guessed and not self.state and edges[self.roles.din] < 2:
            self._skip_to(now)
            return
        held = [at for at in edges if not edges[at] and history.level_at(at, now - 1) != self._idle_level]
        names = tuple(history.capture.channels[at].name for at in held)
        is_stuck = len(held) == len(edges) or (self.roles.din in held and self.roles.fdin is None)
        is_overdue = now - self.start >= history.samples(_LONGEST_SNAPSHOT_S)
        was_silent = self.state is not None and self.state.status == "silent"
        may_be_silent = was_silent or is_stuck or is_overdue or self._cadence.is_silent_at(now)
        snapshot = self._snapshot(now)
        if (at := self._locate(snapshot, may_be_silent and not snapshot.frames)) != self._options.at:
            self._options, self._means = replace(self._options, at=at), ProvenMeans()
            snapshot = self._snapshot(now)
        if self._means.wants_fine_snapshot(snapshot.result):
            snapshot = self._snapshot(now, finely=True)
        if snapshot.frames:
            self._take_frames(snapshot, names, final)
        elif may_be_silent:
            if self._has_had_frames or not self.roles.guessed:
                self.state = self._placed(self._silent(snapshot, names), snapshot)
            self._skip_to(now)
        elif not any(edges.values()):
            self._skip_to(now)

    def _snapshot(self, now: int, finely: bool = False) -> Snapshot:
        stretch = self._history, self.roles, self._options, self.start, now
        return take_snapshot(*stretch, self._frames_before, self.doubt, finely)

    def _locate(self, snapshot: Snapshot, is_silent: bool) -> int | None:
        """The probed chip. A snapshot that begins on one chip and ends on another has none."""
        for probe in snapshot.result.cascade[:1]:
            self._do_is_near = probe.span == 1 if probe.intact_frames else self._do_is_near
        counts = snapshot.packets if snapshot.frames or self._do_is_near else []
        if counts and counts[0] == counts[-1] == usual_packets(counts):
            self._packets = counts[-1]
        elif is_silent or counts[-1:] not in ([], [self._packets]):
            self._packets = None
        if (is_silent and not self._packets) or (self.doubt and not self._place.is_pinned):
            return None
        return self._place.chip(self.counting, self._packets)

    def _placed(self, state: State, snapshot: Snapshot) -> State:
        state = replace(state, doubt=self.doubt)
        if not self._packets or self._packets != usual_packets(snapshot.packets) or state.result.is_coarse:
            return state
        pins = snapshot.pins if self._do_is_near else snapshot.pins and snapshot.pins._replace(do=None)
        return replace(state, packets=self._packets, pins=pins)

    def _skip_to(self, now: int) -> None:
        self.start = max(self.start, now - self._history.samples(_OVERLAP_S))

    def _take_frames(self, snapshot: Snapshot, held: tuple[str, ...], final: bool) -> None:
        """The last frame is judged again if the stretch may not hold all that belongs to it."""
        history, last = self._history, snapshot.frames[-1]
        is_short = snapshot.stop - snapshot.start < history.samples(_ENDLESS_SNAPSHOT_S)
        if last.cut_start and last.cut_end and is_short and (self.state or not final):
            return
        again = (
            snapshot.stop - last.end < history.samples(_SETTLED_S)
            and snapshot.stop - last.start < history.samples(LONGEST_FRAME_S)
            and not last.cut_start
        )
        for frame in snapshot.frames:
            self._cadence.add(frame)
        if self._has_had_frames and snapshot.packets and self._packets != self._rhythm_packets:
            self._cadence.forget_rests()
        self._rhythm_packets = self._packets if snapshot.packets else self._rhythm_packets
        self._has_had_frames = True
        if not again or final or len(snapshot.frames) > 1:
            self.state = self._placed(self._busy(snapshot, held), snapshot)
        self._frames_before += len(snapshot.frames) - (again or last.cut_end)
        if again:
            self.start = max(self.start, last.whole_from)
        else:
            self._skip_to(snapshot.stop)

    def _busy(self, snapshot: Snapshot, held: tuple[str, ...]) -> State:
        result = self._means.completed(snapshot.result)
        faults = [found for found in result.findings if found.fails]
        status: Status = "ok" if result.verdict == "pass" else "inconclusive"
        if never_pauses := self._cadence.never_pauses():
            status = "inconclusive"
        refresh_hz = result.refresh_hz
        if refresh_hz is None and not never_pauses and (interval_s := self._cadence.interval_s()):
            refresh_hz = 1 / interval_s
        self._statements = self._statements | snapshot.statements
        state = State(
            status,
            snapshot.start,
            snapshot.stop,
            result,
            [],
            self._statements,
            refresh_hz=refresh_hz,
            last_frame_s=self._history.seconds(self._cadence.last_end),
            held=held,
            never_pauses=never_pauses,
        )
        if state.result.is_coarse:
            return state
        return replace(state, status="fault" if faults else status, faults=faults, picture=snapshot.picture)

    def _silent(self, snapshot: Snapshot, held: tuple[str, ...]) -> State:
        self._means = ProvenMeans()
        faults = [found for found in snapshot.result.findings if found.fails and found.code != "no-data"]
        state = State(
            "silent", snapshot.start, snapshot.stop, snapshot.result, faults, snapshot.statements, held=held
        )
        if not self._has_had_frames:
            return state
        last_frame_s = self._history.seconds(self._cadence.last_end)
        return replace(state, last_frame_s=last_frame_s, stopped=self._cadence.unfinished())
