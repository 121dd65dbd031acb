"""The records of PhysioNet's databases that are known to be of one person."""

SUBJECTS = {
    "mitdb": {"202": "201"},
    "slpdb": {"slp01a": "slp01", "slp01b": "slp01", "slp02a": "slp02", "slp02b": "slp02"},
}


def subject_of(database: str, record: str) -> str:
    return SUBJECTS.get(database, {}).get(record, record)
