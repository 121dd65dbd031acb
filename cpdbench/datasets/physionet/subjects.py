"""The records of PhysioNet's databases that are known to be of one person."""

# Those with the same age, sex, height and weight in the database's additional-information.txt.
_SLEEPERS = (
    "a01 a14, a02 x14, a03 x19, a04 a12, a05 a10 a20 x07, a06 x15, a07 a16 x01 x30, a08 a13 x20, a09 a18, "
    "a11, a15 x27 x28, a17 x12, a19 x05 x08 x25, b01 x03, b02 b03 x16 x21, b04 c08, b05 x11, c01 x35, "
    "c02 c09, c03 x04, c04 x29, c05 x33, c06, c07 x34, c10 x18, x02, x06 x24, x09 x23, x10, x13 x26, "
    "x17 x22, x31 x32"
)
SUBJECTS: dict[str, dict[str, str]] = {
    **{database: {} for database in ("afdb", "cudb", "ltafdb", "nsrdb", "prcp", "vfdb")},  # a record each
    "apnea-ecg": {night: own.split()[0] for own in _SLEEPERS.split(", ") for night in own.split()},
    "mitdb": {"202": "201"},
    "slpdb": {"slp01a": "slp01", "slp01b": "slp01", "slp02a": "slp02", "slp02b": "slp02"},
}


def subject_of(database: str, record: str) -> str:
    return SUBJECTS.get(database, {}).get(record, record)
