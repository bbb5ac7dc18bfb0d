"""Random units from the reference model in shared/, which knows each true fault and shares no code with ours."""

import importlib.util
from functools import cache

import fw_decoder
from support import shared

#: The kind of cause for each of the model's faults. A flipped bit in the controller's data has none.
KINDS = {
    "driver-timing": "t0h-long t0h-short t1h-long t1h-short fast",
    "short-reset": "reset-short",
    "stall": "stall",
    "interrupted-bit": "stall-high",
    "lost-bit": "lost-bit",
    "stray-pulse": "stray",
    "transfer-length": "count",
    "colour-order": "order",
    "rests-high": "rests-high",
    "inverted": "inverted",
    "dead-chip": "dead",
    "missing-chip": "missing",
    "faulty-chip": "rc-off corrupts",
    "stuck-line": "high do-high",
    "open-input": "open low intermittent noise hum crosstalk",
    "slow-edges": "slow",
    "ringing": "ringing",
    "wrong-wire": "tied swapped offset",
    None: "value",
}
_KIND = {fault: kind for kind, faults in KINDS.items() for fault in faults.split()}


@cache
def model():
    spec = importlib.util.spec_from_file_location("reference_model", shared("reference/model.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def checked(scenario, folder, expect=True, **options):
    """The model's run, and our result with all that a station would state."""
    run = model().simulate(scenario)
    path = model().capture(scenario, run, folder / "unit.sr")
    packets = scenario["n"] + scenario["spare"] - scenario["at"] + 1
    stated = {"chip": scenario["chip"], "at": scenario["at"], "din": "DIN"}
    stated |= {role.lower(): role for role in scenario["probes"]}
    if "DO" in scenario["probes"]:
        stated["span"] = scenario["span"]
    if expect:
        stated |= {"chips": packets, "expect": model().expectation(scenario, folder / "expected.csv")}
    (result,) = fw_decoder.decode(path, fw_decoder.Options(**stated | options))
    return run, result


def lies_at_the_probes(scenario):
    """Whether the faulty part drives a probed line, or is the probed chip or one of its wires."""
    (fault,), at, probes = scenario["faults"], scenario["at"], scenario["probes"]
    if fault["part"] == "controller":
        return at == 1
    if fault["part"] != "chip":
        return fault["chip"] == at
    is_probed = fault["chip"] == at + scenario["span"] - 1 and "DO" in probes
    return is_probed or fault["chip"] == at - 1 or (fault["chip"] == at - 2 and "FDIN" in probes)


def true_kind(scenario):
    (fault,) = scenario["faults"]
    is_before = fault["kind"] == "dead" and fault["chip"] < scenario["at"]
    return "open-input" if is_before else _KIND[fault["kind"]]


def _look_alike(scenario, run, is_counted):
    (fault,), at = scenario["faults"], scenario["at"]
    if fault["kind"] == "slow" and (fault["part"], at) in (("din", 1), ("fdin", 2)):
        return "driver-timing"  # a controller can be set to any widths
    if fault["kind"] == "missing" and fault["chip"] == at - 1 and not is_counted:
        return "wrong-wire"
    lines, samples = model().sampled(scenario, run)
    is_high_throughout = fault["kind"] == "hum" and lines[fault["part"].upper()].tolist() == [[0, samples]]
    return "stuck-line" if is_high_throughout else None


def diagnosed(seed, folder):
    """For a single fault that lies at the probes and fails the unit: its name, and "true", "none" or "wrong".

    A wrong cause is "alike" if that fault can give the very same signal.
    Every second unit is checked without --chips and --expect.
    """
    scenario = model().scenario(seed, faults=1)
    if not lies_at_the_probes(scenario):
        return None
    run, result = checked(scenario, folder, expect=seed % 2)
    kinds, true = [cause.kind for cause in result.causes], true_kind(scenario)
    outcome = "true" if kinds == [true] * bool(true) else "wrong" if kinds else "none"
    if outcome == "wrong" and kinds == [_look_alike(scenario, run, is_counted=seed % 2)]:
        outcome = "alike"
    return (scenario["faults"][0]["kind"], outcome) if result.verdict == "fail" else None


def said_to_work(seed, folder):
    """For a unit whose effect is `works`: whether its probed chip shows what was meant, as "right" or "wrong".

    A capture that is only a snippet may miss the fault, and no probe but its DO sees that the chip itself is dead.
    """
    scenario = model().scenario(seed, faults=1)
    (fault,), at = scenario["faults"], scenario["at"]
    if scenario["window"] == "snippet" or (fault["part"], fault["chip"], "DO" in scenario["probes"]) == (
        "chip",
        at,
        False,
    ):
        return None
    run, result = checked(scenario, folder)
    meant = {picture[at - 1].tobytes() for picture in run.pictures}
    shown = run.shown[at][2:-2]
    return ("right" if shown and set(shown) <= meant else "wrong") if result.effect == "works" else None
