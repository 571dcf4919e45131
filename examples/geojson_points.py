"""Saves a synthetic survey of zinc and lead as GeoJSON, one sample a line."""

import json
from pathlib import Path


def save(name, title, letter, sites, origin, zinc, lead):
    """`sites` are in metres from `origin`, in UTM zone 31N. Lead is kept at every third one."""
    features = [
        {
            "type": "Feature",
            "properties": {
                "sample": f"{letter}{number + 1:03}",
                "zinc": round(zinc[number]),
                "lead": round(lead[number], 1) if number % 3 == 0 else None,
            },
            "geometry": {"type": "Point", "coordinates": [int(x) + origin[0], int(y) + origin[1]]},
        }
        for number, (x, y) in enumerate(sites)
    ]
    head = f'{{"type": "FeatureCollection", "name": "{title}",\n'
    crs = '"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}},\n'
    body = '"features": [\n' + ",\n".join(map(json.dumps, features)) + "\n]}\n"
    Path(__file__).with_name(name).write_text(head + crs + body)
