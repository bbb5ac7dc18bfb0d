"""What a later release may add to a record. Each function yields the ways in which today's code breaks one."""


def changes(released, today, path=""):
    """Keys may be added at any depth. All else stays, with its type."""
    if isinstance(released, dict) and isinstance(today, dict):
        for key, value in released.items():
            if key in today:
                yield from changes(value, today[key], f"{path}.{key}")
            else:
                yield f"{path}.{key} is gone"
    elif isinstance(released, list) and isinstance(today, list) and len(released) == len(today):
        for index, value in enumerate(released):
            yield from changes(value, today[index], f"{path}[{index}]")
    elif type(released) is not type(today) or released != today:
        yield f"{path} was {released!r} and is {today!r}"


def report_changes(released, today, released_codes):
    """A command's status and JSON may also gain limits, and notes with new codes."""
    report, notes = today["json"], set()

    def is_new_note(finding):
        return finding["severity"] == "note" and finding["code"] not in released_codes

    results = []
    for result in report["results"]:
        notes |= {finding["code"] for finding in result["findings"] if is_new_note(finding)}
        results.append(result | {"findings": [one for one in result["findings"] if not is_new_note(one)]})
    ranked = [entry for entry in report["summary"]["findings"] if entry["code"] not in notes]
    assumed = [name for name in report["assumed_limits"] if name in released["json"]["limits_ns"]]
    known = {
        "results": results,
        "summary": report["summary"] | {"findings": ranked},
        "assumed_limits": assumed,
    }
    return changes(released, today | {"json": report | known})


def losses(released, today, path=""):
    """Keys and the members of lists may be added, in any order."""
    for key in released:
        if key not in today:
            yield f"{path}: {key} is gone"
        elif isinstance(released, dict):
            yield from losses(released[key], today[key], f"{path} {key}".strip())


def signature_changes(released, today):
    """Parameters with defaults may be added, after those that can be given by position."""

    def kept(old, new):
        return old in (new, new.partition("=")[0])

    old, new = released["positional_or_keyword"], today["positional_or_keyword"]
    for index, parameter in enumerate(old):
        if index >= len(new) or not kept(parameter, new[index]):
            yield f"{parameter} is no longer parameter {index + 1}"
    others = new[len(old) :] + today["keyword_only"]
    for parameter in released["keyword_only"]:
        if not any(kept(parameter, other) for other in others):
            yield f"{parameter} is gone"
    for parameter in others + today.get("positional_only", []):
        if "=" not in parameter and parameter not in released["keyword_only"]:
            yield f"{parameter} is new and has no default"
