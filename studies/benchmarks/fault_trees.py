"""The Aralia fault trees beside SCRAM. Our times include reading the file; SCRAM's exclude its start-up."""

import subprocess

from common import data, peak_megabytes, timed, versions

import redopt

versions()
trees = data("reference/aralia")


def scram(*arguments):
    return timed(lambda: subprocess.run(["scram", *arguments], check=True, capture_output=True, timeout=40))[0]


start_up = min(scram("--version") for _ in range(5))
redopt.analyze(redopt.load(trees / "edfpa15b.xml"))  # loads the compiled loops
ours = theirs = count = 0
for path in sorted(trees.glob("*.xml")):
    if path.stem not in ("das9701", "nus9601"):
        ours += timed(lambda path=path: redopt.analyze(redopt.load(path)))[0]
        theirs += scram("--bdd", "--probability", "true", "--limit-order", "1", path) - start_up
        count += 1
print(f"{count} trees: {ours:.1f} s; SCRAM {theirs:.1f} s")
seconds, result = timed(lambda: redopt.analyze(redopt.load(trees / "das9701.xml")))
print(f"das9701: Q = {result.unreliability:.6g} in {seconds:.1f} s, peak {peak_megabytes():.0f} MB")
try:
    seconds, outcome = timed(lambda: redopt.analyze(redopt.load(trees / "nus9601.xml")).unreliability)
    print(f"nus9601: Q = {outcome:.6g} in {seconds:.1f} s")
except redopt.ModelError as error:
    print(f"nus9601: {error.cause}; peak {peak_megabytes():.0f} MB")
