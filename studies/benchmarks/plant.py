"""The published problems of capacity against a load curve, and cold spares inside cold copies of a sub-diagram."""

from common import cases, timed, versions

import redopt

COLD_STRING = {
    "mission_time": 43_800,
    "defaults": {"standby": "cold"},
    "blocks": {
        "string": {"diagram": "series(obc, radio)"},
        "obc": {"failure_rate": 1.8e-6, "uses": {"mass": 0.1}},
        "radio": {"failure_rate": 3e-6, "uses": {"mass": 0.27}},
    },
    "limits": {"mass": 1.2},
}


def show(name, mapping, **arguments):
    seconds, best = timed(lambda: redopt.optimize(redopt.load(mapping), **arguments), 2)
    print(f"{name}: {best.status} in {seconds:.3f} s, {best.objective:.6g}", flush=True)


if __name__ == "__main__":
    versions("numpy")
    show("cold copies with cold spares", COLD_STRING)
    for case in cases("published"):
        if case["id"].startswith("lev"):
            show(case["id"], case["model"], **case["args"])
