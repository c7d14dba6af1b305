"""`uav-placement plan`."""

import io
import json
import math
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..crowd.files.hints import Hints
from ..crowd.files.reader import read_crowd
from ..geodesy import MAX_RANGE
from ..nodes.settings import PlacementSettings
from ..options import Options
from ..planning.place import place
from ..planning.placement import Placement
from ..planning.settings import SOLVERS
from . import exports, report
from .output import write_files
from .parameter_file import read_parameters
from .survey import Survey, take_survey


def run(arguments: Namespace) -> None:
    """Read, place, write the files that were asked for, and print."""
    _refuse_overwriting_inputs(arguments)
    from_file = read_parameters(arguments.params) if arguments.params else {}
    settings = PlacementSettings(**(from_file | _given(arguments, PlacementSettings)))
    settings.refuse_half_origin()
    recording = read_crowd(arguments.file, Hints(**_given(arguments, Hints)))
    survey = take_survey(recording, arguments.at, settings)
    placements = {
        solver: place(survey.xy, survey.rates, replace(settings, solver=solver))
        for solver in (SOLVERS if arguments.compare else [settings.solver])
    }
    chosen = placements[settings.solver]
    if recording.in_degrees and (away := math.hypot(chosen.x, chosen.y)) > MAX_RANGE:
        raise ValueError(
            f"the spot is {away / 1000:.0f} km from the site origin; "
            "set --origin-latitude and --origin-longitude near the crowd"
        )

    name = "standard input" if arguments.file == "-" else Path(arguments.file).name
    files = {}
    if arguments.geojson:
        files[arguments.geojson] = exports.geojson(survey, chosen)
    if arguments.qgc:
        files[arguments.qgc] = exports.qgc_plan(survey, chosen, settings.fence)
    if arguments.plot:
        from .maps import plan_map  # Matplotlib is slow to import
        from .style import render

        figure = plan_map(name, survey, placements, settings.fence)
        files[arguments.plot] = render(figure, Path(arguments.plot).suffix)
    write_files(files)

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # ids may not fit the terminal's encoding
    for note in survey.notes:
        print(f"note: {note}", file=sys.stderr)
    remarks = survey.remarks + [f"wrote {path}" for path in files]
    if arguments.json:
        answer = _as_json(survey, chosen) | {"notes": survey.notes}
        if arguments.compare:
            answer["compare"] = {key: _as_json(survey, each) for key, each in placements.items()}
        print(*remarks, sep="\n", file=sys.stderr)
        print(json.dumps(answer))
        return
    print(f"{name}: {len(survey.ids):,} users", *remarks, sep="\n  ", end="\n\n")
    print(report.summary(survey, chosen, settings))
    if arguments.compare:
        print("", report.comparison(placements), sep="\n")


def _given(arguments: Namespace, group: type[Options]) -> dict[str, Any]:
    values = {name: getattr(arguments, name, None) for name in group.options()}
    return {name: value for name, value in values.items() if value is not None}


def _refuse_overwriting_inputs(arguments: Namespace) -> None:
    taken = {Path(name).resolve() for name in (arguments.file, arguments.params) if name}
    for name in filter(None, (arguments.plot, arguments.geojson, arguments.qgc)):
        if name == "-":
            raise ValueError("an output needs a file name; for standard output, use /dev/stdout")
        if (path := Path(name).resolve()) in taken:
            raise ValueError(f"{name} is also an input or another output; choose another name")
        taken.add(path)


def _as_json(survey: Survey, placement: Placement) -> dict[str, Any]:
    answer: dict[str, Any] = {n: getattr(placement, n) for n in ("x", "y", "altitude", "radius")}
    if survey.site:
        answer["latitude"], answer["longitude"] = survey.site.degrees(placement.x, placement.y)
    return answer | {
        "users": len(survey.ids),
        "served": len(placement.served),
        "served_ids": [survey.ids[user] for user in placement.served],
        "load_bps": placement.load_bps,
        "tx_power_w": placement.tx_power_w if math.isfinite(placement.tx_power_w) else None,
        "optimal": placement.optimal,
    }
