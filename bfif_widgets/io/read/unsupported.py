"""Well-known formats that are not read. Each is refused by name, with advice on converting it."""

import re

from .errors import ReadError

_AS_SHEET = "save it as .xlsx or CSV"
_WITH_GDAL = "convert it with gdal_translate FILE out.tif"
_WITH_OGR = "convert it with ogr2ogr -f CSV -lco GEOMETRY=AS_XYZ out.csv FILE"
_WITH_GWYDDION = "open it in Gwyddion, and save it as an ASCII data matrix (.txt) with its header"
_UNPACK = "unpack it first"
_COPY = "copy its table into a CSV file"
# Formats that are zips, each recognised by a member that only it has.
_ZIPS = {
    "content.xml": ("an OpenDocument (.ods) spreadsheet", _AS_SHEET),
    "xl/workbook.bin": ("a binary Excel workbook (.xlsb)", _AS_SHEET),
    "Index/Document.iwa": ("an Apple Numbers spreadsheet", _AS_SHEET),
    "word/document.xml": ("a Word document", _COPY),
    "bindata/data.bin": ("an X3P surface", _WITH_GWYDDION),
}


def _in_python(call: str) -> str:
    return f"open it with {call}, and pass the result to read_samples"


# For each format: the pattern of its first bytes, its name, and the advice.
_FORMATS = (
    (rb"\xd0\xcf\x11\xe0", "an old or locked Excel workbook", _AS_SHEET),
    (rb"PK.{28}mimetypeapplication/vnd\.oasis", "an OpenDocument (.ods) spreadsheet", _AS_SHEET),
    (rb"MATLAB 7\.3", "a MATLAB 7.3 file", "save it again with the option -v7"),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", _WITH_GDAL),
    (rb"GRIB", "a GRIB file", _WITH_GDAL),
    (rb"SIMPLE  =", "a FITS image", _WITH_GDAL),
    (rb"EHFA_HEADER_TAG", "an ERDAS Imagine (.img) raster", _WITH_GDAL),
    (rb"UHL1", "a DTED tile", _WITH_GDAL),
    (rb"DS[BR]B", "a binary Surfer grid", "save it as a Surfer 6 text grid"),
    (rb"\x00\x00\x00\x0cjP  ", "a JPEG 2000 image", _WITH_GDAL),
    (rb"\xff\xd8\xff", "a JPEG image", "save it as a greyscale PNG"),
    (rb"GIF8[79]a", "a GIF image", "save it as a greyscale PNG"),
    (rb"BM.{4}\x00{4}", "a BMP image", "save it as a greyscale PNG"),
    (rb"RIFF.{4}WEBP", "a WebP image", "save it as a greyscale PNG"),
    (rb"\s*<VRTDataset", "a GDAL virtual raster (VRT)", _WITH_GDAL),
    (rb"ENVI\s", "an ENVI header", "convert its raster with gdal_translate"),
    (rb"\x00\x00\x27\x0a", "a shapefile", _WITH_OGR),
    (rb"SQLite format 3\x00.{52}GP", "a GeoPackage", f"{_WITH_GDAL}, or its points with ogr2ogr"),
    (rb"SQLite format 3", "an SQLite database", _in_python("pandas.read_sql")),
    (rb"(?:\s*<\?xml[^>]*>)?\s*<(?:kml|gpx)", "a KML or GPX file", _WITH_OGR),
    (rb"LASF", "a LAS or LAZ point cloud", "convert it with pdal translate FILE out.csv"),
    (rb"ply\r?\nformat", "a PLY mesh", "pass meshio.read(FILE).points to read_samples"),
    (rb"solid .*facet", "an STL mesh", "pass meshio.read(FILE).points to read_samples"),
    (rb"[ab](?:ISO|BCR)-\d", "an ISO 25178 surface data file (SDF)", _WITH_GWYDDION),
    (rb"GWY[OP]|Gwyddion Simple Field", "a Gwyddion file", _WITH_GWYDDION),
    (rb"DIGITAL SURF|DSCOMPRESSED", "a Digital Surf (.sur) file", _WITH_GWYDDION),
    (rb"\\\*File list", "a Nanoscope file", _WITH_GWYDDION),
    (rb"RIFF.{4}WAVE", "a WAV recording", "pass scipy.io.wavfile.read(FILE)[1] to read_samples"),
    (rb"TDSm", "a TDMS file", _in_python("nptdms")),
    (rb"ARROW1|FEA1", "a Feather or Arrow file", _in_python("pandas.read_feather")),
    (rb"<stata_dta>", "a Stata file", _in_python("pandas.read_stata")),
    (rb"\$FL[23]", "an SPSS file", _in_python("pandas.read_spss")),
    (rb"\x00{12}\xc2\xea\x81\x60", "a SAS file", _in_python("pandas.read_sas")),
    (rb"RD[XA][23]\n|X\n\x00\x00\x00", "an R data file", "save it from R with write.csv"),
    (
        rb"\x80[\x02-\x05]",
        "a Python pickle, which is never run",
        "load it yourself if you trust it",
    ),
    (rb"%PDF-", "a PDF document", _COPY),
    (rb"\s*<(?:!DOCTYPE )?(?:html|HTML)", "a web page", "download the data file that it links to"),
    (rb"\s*<\?xml", "an XML file", _in_python("pandas.read_xml")),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
)


def refuse_unsupported(data: bytes) -> None:
    head = data[:2_000]
    for start, name, step in _FORMATS:
        if re.match(start, head, re.DOTALL):
            raise _refusal(name, step)


def refuse_zip(members: list[str]) -> None:
    for member in set(members) & set(_ZIPS):
        raise _refusal(*_ZIPS[member])


def _refusal(name: str, step: str) -> ReadError:
    return ReadError(f"The file is {name}, which cannot be read here; {step}.")
