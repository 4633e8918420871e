"""The Water Quality Portal's columns and words: the legacy layout's first, then WQX 3's.

The detection conditions and the types of limit are WQX's, as USEPA's EPATADA lists them.
"""

from collections.abc import Sequence, Set
from typing import Literal, NamedTuple

from curtail.service.intake.formats.cells import squeezed
from curtail.service.intake.mapping import Meaning


def _columns(*names: str) -> frozenset[str]:
    return frozenset(map(squeezed, names))


SPECIMEN = _columns("ActivityIdentifier", "Activity_ActivityIdentifier")
DATE = _columns("ActivityStartDate", "Activity_StartDate")
TIME = _columns("ActivityStartTime/Time", "Activity_StartTime")
VALUE = _columns("ResultMeasureValue", "Result_Measure")
UNIT = _columns("ResultMeasure/MeasureUnitCode", "Result_MeasureUnit")
LIMIT = _columns("DetectionQuantitationLimitMeasure/MeasureValue", "DetectionLimit_MeasureA")
LIMIT_UNIT = _columns(
    "DetectionQuantitationLimitMeasure/MeasureUnitCode", "DetectionLimit_MeasureUnitA"
)
LIMIT_COLUMNS = (
    (LIMIT, LIMIT_UNIT, _columns("DetectionQuantitationLimitTypeName", "DetectionLimit_TypeA")),
    tuple(_columns(f"DetectionLimit_{part}B") for part in ("Measure", "MeasureUnit", "Type")),
)
"""The number, the unit and the type of each limit."""
CONDITION = _columns("ResultDetectionConditionText", "Result_ResultDetectionCondition")
STATUSES = CONDITION | _columns(
    *("MeasureQualifierCode", "Result_MeasureQualifierCode"),
    *("ResultStatusIdentifier", "Result_MeasureStatusIdentifier"),
)
# Ammonia as N and as NH4, filtered and whole water, or samples and blanks are not one population.
SERIES = _columns(
    *("CharacteristicName", "Result_Characteristic"),
    *("ResultSampleFractionText", "Result_SampleFraction"),
    *("MethodSpecificationName", "Result_MethodSpeciation"),
    *("ActivityMediaName", "Activity_Media"),
    *("ActivityTypeCode", "Activity_TypeCode"),
    *("StatisticalBaseCode", "Result_StatisticalBase"),
)
STRATA = _columns("MonitoringLocationIdentifier", "Location_Identifier")

WORDS: dict[Meaning, str] = {
    "below": "not detected at detection limit, not detected at reporting limit, below detection "
    "limit, below reporting limit, below method detection limit,"
    "present below quantification limit",
    "above": "present above quantification limit, above operating range",
    "detected": "historical, provisional, preliminary",
    "invalid": "systematic contamination",
    "skip": "not reported",
}

Sort = Literal["detection", "reporting", "quantitation", "upper", "censoring", "untyped"]
Preference = Sequence[Set[Sort]]
"""The sorts of limit that will do, the best first."""

_TYPES: dict[Sort, str] = {
    "detection": "blank-adjusted method detect limit, contract detection limit, daily detection "
    "limit, detection limit, detection limit by DQCALC, elevated detection limit, estimated "
    "detection level, instrument detection level, long term method detection level, lower limit "
    "of detection, method detection level, method detection limit, method detection limit (MDL), "
    "required detection limit, sample detection limit, sample-specific critical level, "
    "sample-specific min detect conc",
    "reporting": "blank-adjusted reporting limit, historical lower reporting limit, interim "
    "reporting level, laboratory reporting level, lower reporting limit, minimum reporting level, "
    "reporting limit, reporting limit by DQCALC",
    "quantitation": "contract quantitation limit, estimated quantitation limit, lower quantitation "
    "limit, practical quantitation limit, quantitation limit, sample-specific quantitation limit",
    "upper": "upper calibration limit, upper quantitation limit, upper reporting limit",
    "censoring": "censoring level",  # the number that USGS put after its < or >
    "untyped": "",
}
LIMIT_TYPES = {squeezed(name): sort for sort, names in _TYPES.items() for name in names.split(",")}
"""Any other type, such as a standard, a holding time or an uncertainty, bounds no result."""


class Condition(NamedTuple):
    """What a detection condition says. One that is `present` lies above the detection limit."""

    meaning: Meaning
    limits: Preference = ()
    present: bool = False


ABOVE: Preference = ({"censoring"}, {"upper"}, {"untyped"})
NOT_DETECTED = Condition(
    "below", ({"censoring"}, {"detection", "reporting", "untyped"}, {"quantitation"})
)
_CONDITIONS = {
    "not detected, not present, *non-detect": NOT_DETECTED,
    "not detected at detection limit, below detection limit, below daily detection limit, below "
    "method detection limit, below system detection limit, below sample-specific detect limit, "
    "below long-term blank-basd dt limit": Condition(
        "below", ({"detection"}, *NOT_DETECTED.limits)
    ),
    "not detected at reporting limit, below reporting limit": Condition(
        "below", ({"censoring"}, {"reporting"}, {"quantitation", "untyped"})
    ),
    "present below quantification limit, *present <QL, detected not quantified, trace, "
    "between inst detect and quant limit": Condition(
        "below", ({"quantitation"}, {"censoring"}, {"reporting", "untyped"}), present=True
    ),
    "high moisture, unable to measure, value affected by contamination": Condition("invalid"),
    "reported in raw data (attached)": Condition("skip"),
    "value decensored": Condition("detected"),
}
CONDITIONS = {squeezed(x): each for names, each in _CONDITIONS.items() for x in names.split(",")}
"""Unlike `WORDS`, these hold in the Portal's files alone: elsewhere "trace" may mean more."""
