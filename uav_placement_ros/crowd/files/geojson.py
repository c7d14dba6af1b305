"""GeoJSON points, with their properties as columns."""

import json
from typing import Any

from .columns import is_coordinate
from .sheet import Cell, Row, RowError, Sheet


def read_geojson(text: str) -> Sheet:
    """One row for each point."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise RowError(error.lineno, f"not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    kind = document.get("type") if isinstance(document, dict) else None
    features = None
    if kind == "FeatureCollection":
        features = document.get("features")
    elif kind:
        features = [document if kind == "Feature" else {"geometry": document}]
    if not isinstance(features, list):
        raise ValueError("it is JSON, but not GeoJSON features or points")

    points = []
    for number, feature in enumerate(features, 1):
        try:
            properties = {"id": feature.get("id")} if "id" in feature else {}
            properties |= feature.get("properties") or {}
            if properties.get("role") in ("uav", "coverage"):  # from `plan --geojson`
                continue
            points += [(number, *place, properties) for place in _places(feature["geometry"])]
        except (AttributeError, LookupError, TypeError, ValueError):
            raise RowError(
                number, "not a Point or MultiPoint with coordinates", "feature"
            ) from None
    names = {name: None for *_, given in points for name in given if given[name] is not None}
    kept = [name for name in names if not is_coordinate(name)]  # the geometry decides
    rows: list[Row] = [
        (number, [_cell(value) for value in (lon, lat, *map(properties.get, kept))])
        for number, lon, lat, properties in points
    ]
    return Sheet(["longitude", "latitude", *kept], rows, "feature")


def _places(geometry: dict[str, Any]) -> list[tuple[Any, Any]]:
    kind, coordinates = geometry["type"], geometry["coordinates"]
    positions = {"Point": [coordinates], "MultiPoint": coordinates}[kind]
    return [(position[0], position[1]) for position in positions]


def _cell(value: Any) -> Cell:
    return value if isinstance(value, float) else "" if value is None else str(value)
