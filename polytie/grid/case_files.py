"""Which kind of file holds a grid, and its reader. A kind that has none is refused by its name."""

import re
from pathlib import Path

from polytie.errors import InputError
from polytie.files.text import decode, read_bytes
from polytie.grid.matpower.case import Case, case_of, parse_case
from polytie.grid.matpower.mat_file import mat_fields
from polytie.grid.settings import Settings

_MATLAB = re.compile(r"(?mi)^[ \t]*+(?:%|function\b|mpc\.)")
_CONVERT = "convert it to a MATPOWER case (.m or .mat) or a pandapower network (.json)"
_UNREAD = (
    # What it is, what to do, its endings, and how it begins.
    ("a MAT-file of version 7.3", "save it with -v7, or as .m with savecase", "", rb"MATLAB 7\.3"),
    (
        "a MAT-file of version 4",
        "save it with -v7, or as .m with savecase",
        "",
        rb"(?s)[\0-\x33]\0{3}.{9}\0{3}.\0{3}\w+\0",
    ),
    ("Octave's text format", "save it with -v7, or as .m with savecase", "", rb"# Created by Octave"),
    ("a PSS/E file", "MATPOWER's psse2mpc converts .raw files", "raw rawx sav", rb"(?is).*END OF BUS DATA"),
    ("a PyPSA network, or other NetCDF or HDF5 data", _CONVERT, "nc h5 hdf5", rb"\x89HDF|CDF[\x01\x02]"),
    ("a CIM or CGMES model", "pandapower's from_cim converts it", "rdf cim", rb"(?s).*<rdf:RDF"),
    ("a PowSyBl network", _CONVERT, "iidm xiidm jiidm biidm", rb"(?s).*<iidm:"),
    ("an XML file", "if it is CIM, pandapower's from_cim converts it", "xml", rb"<\?xml"),
    ("an Excel or OpenDocument workbook", _CONVERT, "xlsx xlsm xlsb xls ods", None),
    ("a Python pickle", "reading one can run code, so save the network with to_json", "p pkl pickle", None),
    ("an IEEE Common Data Format file", "MATPOWER's cdf2mpc converts it", "cdf", rb"(?s).*BUS DATA FOLLOWS"),
    ("a UCTE file", "pandapower's from_ucte converts it", "uct ucte", rb"##C 20"),
    ("a PowerFactory file", _CONVERT, "pfd dgs dz", None),
    ("a PowerWorld file", _CONVERT, "pwb aux", None),
    ("a PSLF file", _CONVERT, "epc", None),
    ("an OpenDSS file", _CONVERT, "dss", None),
    ("a GridLAB-D file", _CONVERT, "glm", None),
    ("a PowerModels network", _CONVERT, "", rb'(?s)\s*\{.*"per_unit"'),
)


def read_case(path: Path, settings: Settings) -> Case:
    """Read a MATPOWER case or a pandapower network. Raises ``InputError`` with the place and the cause."""
    found = case_or_text(path, settings)
    return parse_case(found, str(path), settings) if isinstance(found, str) else found


def case_or_text(path: Path, settings: Settings) -> Case | str:
    """The case in a file, or the text of one that may be a study file. A pipe is read only once."""
    data, name, ending = read_bytes(path), str(path), path.suffix.lower()[1:]
    head = data[: 2**16]
    if head.startswith(b"MATLAB 5.0"):
        return case_of(mat_fields(data, name), name, settings)
    try:
        text = decode(data, name, noting=True)
    except InputError:
        _refuse_by_name(name, ending, head)
        raise
    is_json = text.lstrip().startswith("{")
    if is_json and '"pandapowerNet"' in text:
        from polytie.grid.pandapower_net import network_case, parse_network

        return network_case(parse_network(text, name), name, settings)
    if ending == "m" or _MATLAB.search(text):
        return parse_case(text, name, settings)
    _refuse_by_name(name, ending, text[: 2**16].encode(errors="replace"))
    if is_json or ending in ("ine", "ext", "csv", "mat"):
        raise InputError(
            f"{name}: is neither a study file (TOML), a MATPOWER case (.m or .mat) nor a pandapower network"
        )
    return text


def _refuse_by_name(name: str, ending: str, head: bytes) -> None:
    by_start = (kind for kind in _UNREAD if kind[3] and re.match(kind[3], head))
    if kind := next(by_start, None) or next((kind for kind in _UNREAD if ending in kind[2].split()), None):
        raise InputError(f"{name}: is {kind[0]}, which polytie does not read; {kind[1]}")
