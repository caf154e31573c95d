"""General against element-wise, and loaded against unloaded redundancy, on five blocks in series."""

from pathlib import Path

import redopt

blocks = {f"stage {i + 1}": redopt.Block(failure_rate=rate * 1e-5) for i, rate in enumerate((4, 6, 8, 10, 12))}
model = redopt.Model(blocks=blocks, mission_time=1000, time_unit="h")

print("| Scheme | Q | Failure reduction | MTTF, h |\n|---|---|---|---|")
for row in redopt.compare(model).rows:
    print(
        f"| {row['scheme']} | {row['unreliability']:.3g} | {row['gains']['failure_reduction']:.1f} | {row['mttf']:.0f} |"
    )
redopt.figures.gains(model).savefig(Path(__file__).with_suffix(".png"), dpi=110)
