"""Random blocks of every kind, as the keys of a file. A mission of 1 suits their rates."""

import redopt

LAWS = [
    redopt.Weibull(2.5, 1.4),
    redopt.Weibull(0.7, 3),
    redopt.Weibull(1.5, 1, 0.3),
    redopt.Gamma(2, 1.5),
    redopt.Lognormal(0.2, 0.6),
]


def _part(rng, rate, repaired):
    keys = {"failure_rate": rate * rng.uniform(0.5, 2)}
    if repaired:
        keys["mttr"] = rng.uniform(0.3, 2)
    if rng.random() < 0.25:
        keys["start_failure"] = min(rate, 1) * rng.uniform(0.01, 0.3)
    if rng.random() < 0.2:
        keys["duty"] = rng.choice([0.25, 0.5])
    return keys


def _waiting(rng, repaired):
    keys = {"standby": rng.choice(["warm", "cold"])}
    if keys["standby"] == "warm":
        keys["dormant_factor"] = rng.choice([0.125, 0.5, 1])
    if rng.random() < 0.6:
        keys["switch"] = rng.choice([0.5, 0.9, 0.999])
        if rng.random() < 0.4:
            keys |= {"switch_time": rng.uniform(0.2, 5)} if repaired else {"switch_mode": "shared"}
    return keys


def like_units(rng, rate, repaired):
    units = rng.randint(1, 5)
    keys = _part(rng, rate, repaired) | {"units": units}
    need = rng.choice(["required", "required", "majority", "demand"])
    if need == "demand":
        keys |= {"capacity": 4, "demand": rng.randint(1, 4 * units)}
    else:
        keys["required"] = "majority" if need == "majority" else rng.randint(1, units)
    style = rng.choice(["hot", "waiting", "waiting", "load_sharing"])
    if style == "waiting":
        keys |= _waiting(rng, repaired)
    if style == "load_sharing":
        keys |= {"load_sharing": True, "rated_units": rng.randint(1, 4)}
    elif rng.random() < 0.3:
        keys["common_cause"] = rng.choice([0.03125, 0.25])
    if repaired:
        extras = {"crews": rng.randint(1, 2), "stops_on_failure": True, "restart_time": rng.uniform(0.2, 3)}
        keys |= {key: value for key, value in extras.items() if rng.random() < 0.3}
    return keys


def unlike_units(rng, rate, repaired):
    options = [_part(rng, rate, repaired) | {"units": rng.randint(1, 2)} for _ in range(2)]
    keys = {"options": options, "mixing": True}
    if rng.random() < 0.4:
        for option in options:
            option["capacity"] = rng.randint(1, 5)
        return keys | {"demand": rng.randint(1, sum(option["capacity"] * option["units"] for option in options))}
    keys["required"] = rng.choice([1, 2, "majority"])
    return keys if repaired or rng.random() < 0.3 else keys | _waiting(rng, repaired)


def with_constant_rates(rng, rate, repaired):
    return rng.choice([like_units, like_units, unlike_units])(rng, rate, repaired)


def with_any_law(rng):
    keys = like_units(rng, 1, False)
    if not keys.get("load_sharing"):
        del keys["failure_rate"]
        keys["life"] = rng.choice(LAWS)
    return keys


def with_proof_tests(rng, rate):
    keys = like_units(rng, rate, False)
    kept = ("failure_rate", "units", "required", "capacity", "demand", "common_cause", "start_failure", "duty")
    keys = {key: keys[key] for key in kept if key in keys}
    return keys | {"test_interval": rng.uniform(0.3, 2), "coverage": rng.choice([0, 0.6])}


def sub_diagram(rng, rate, repaired):
    """The blocks of a model, of which `a` has copies of the others."""
    units = rng.randint(1, 3)
    keys = {"diagram": rng.choice(["series(x, y)", "parallel(x, y)"]), "units": units}
    keys["required"] = rng.randint(1, units)
    if not repaired and rng.random() < 0.7:
        keys |= _waiting(rng, repaired)
    if not repaired and rng.random() < 0.2:
        keys["common_cause"] = 0.1
    return {"a": keys, "x": with_constant_rates(rng, rate, repaired), "y": _part(rng, rate, repaired)}


def any_blocks(rng, rate, repaired):
    """The blocks of a model whose only outer block is `a`."""
    kind = rng.choice(["constant", "constant", "inside", "other"])
    if kind == "inside":
        return sub_diagram(rng, rate, repaired)
    if kind == "constant":
        return {"a": with_constant_rates(rng, rate, repaired)}
    return {"a": with_proof_tests(rng, rate) if repaired else with_any_law(rng)}
