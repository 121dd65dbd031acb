"""The tables of a results folder."""

FIGURE = ["dataset", "detector", "evaluation", "metric"]
MEAN = ["value", "ci_low", "ci_high"]  # the summary's columns for a figure and its interval
GROSS = ["gross", "gross_low", "gross_high"]
COLUMNS = {
    "records": ["dataset", "record", "subject", "group", "outline"],
    "tasks": [
        *("dataset", "record", "detector", "status", "seconds", "cached"),
        *("message", "detection", "fold", "codes"),
    ],
    "changepoints": ["dataset", "record", "detector", "index", "time"],
    "scores": ["dataset", "record", "detector", "evaluation", "metric", "value"],
    "silent": ["dataset", "record", "detector", "evaluation", "metric", "value"],
    "summary": [*FIGURE, "value", "median", "sd", "ci_low", "ci_high", "n", *GROSS],
    "counts": ["dataset", "record", "detector", "evaluation", "count", "value"],
    "predictions": ["dataset", "record", "detector", "evaluation", "truth", "predicted", "score"],
    "errors": ["dataset", "detector", "label", "seconds", "alarm_share"],
    "settings": [
        *("dataset", "detector", "evaluation", "threshold_change", "threshold", "confirm"),
        *("skill", "caught", "false_alarms_per_hour", "subjects", "deploy"),
    ],
}
# An older folder lacks these, and opens with them empty.
SINCE_FORMAT = {"counts": 2, "silent": 3, "errors": 3, "settings": 3}
