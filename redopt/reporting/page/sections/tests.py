"""The blocks whose failures stay hidden until a proof test, and the chance of failing on demand."""

from redopt.model.system import Spec
from redopt.reporting import phrases
from redopt.reporting.page.section import Part, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views.pieces import Paragraph, Table, Tone
from redopt.reporting.views.shared import sil_pieces
from redopt.reporting.wording import number, percent

_BANDS = "The bands: SIL 1 is a PFD under 0.1, SIL 2 under 0.01, SIL 3 under 0.001, and SIL 4 under 0.0001."


def section(study: Study) -> Section | None:
    if study.model.markov or not study.system.tested:
        return None
    specs = [spec for spec in study.system.specs.values() if spec.tested and any(study.design[spec.name].counts)]
    titles = ["Block", "Voting", "Tested every", "Found at once", "Common cause", "PFD"]
    parts: list[Part] = [Table("proof tests", titles, [_row(spec, study) for spec in specs], text_columns=3)]
    parts += [*sil_pieces(study.shown), Paragraph(_BANDS, Tone.QUIET)]
    lead = f"For the system {study.which}. The PFD is the mean chance of failing on demand."
    return Section("Proof tests", lead, parts)


def _row(spec: Spec, study: Study) -> list[str]:
    counts = study.design[spec.name].counts
    options = [option for option, count in zip(spec.options, counts, strict=True) if count]
    intervals = [phrases.period(option.test_interval or 0.0, study.context.time_unit) for option in options]
    has_pfd = study.risk is not None and study.risk.terms.is_pfd
    return [
        spec.name,
        f"{spec.needed(counts)}oo{sum(counts)}",
        ", ".join(dict.fromkeys(intervals)),
        ", ".join(dict.fromkeys(percent(option.coverage) for option in options)),
        percent(spec.common_cause) if sum(counts) > 1 and spec.common_cause else "",
        number(study.risk.own(spec.name), 3) if study.risk and has_pfd else "",
    ]
