"""The Water Quality Portal's columns and words: the legacy layout's first, then WQX 3's."""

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
STATUSES = _columns(
    *("ResultDetectionConditionText", "Result_ResultDetectionCondition"),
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
