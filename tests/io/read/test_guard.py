"""Small files that would make another library's parser take gigabytes, and sound ones like them."""

import io
import os
import struct
import subprocess
import sys
import zlib
from functools import partial

import numpy as np
import pytest
from scipy.io import savemat

from bfif_widgets import ReadError, read_samples
from bfif_widgets.io.read.guard import guarded

netCDF4, pa, pq = map(pytest.importorskip, ("netCDF4", "pyarrow", "pyarrow.parquet"))
MEASURE = """
import contextlib, sys, threading, time
import psutil
import bfif_widgets as bfif

peaks = [0]
def watch():
    while True:
        for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
            with contextlib.suppress(OSError, IndexError):
                status = open(f"/proc/{process.pid}/status").read()
                peaks.append(int(status.split("VmHWM:")[1].split()[0]))
        time.sleep(0.002)

threading.Thread(target=watch, daemon=True).start()
try:
    print(len(bfif.read_samples(sys.argv[1]).values))
except bfif.ReadError as error:
    print("refused")
time.sleep(0.1)
print(max(peaks) // 1024)
"""
IN_A_DAEMON = """
import signal, sys, threading
import bfif_widgets as bfif
from xarray.backends.locks import HDF5_LOCK

signal.signal(signal.SIGCHLD, signal.SIG_IGN)
holder = threading.Thread(target=HDF5_LOCK.acquire)
holder.start()
holder.join()
threads = [
    threading.Thread(target=lambda: sizes.append(len(bfif.read_samples(sys.argv[1]).values)))
    for _ in range(3)
]
sizes = []
[thread.start() for thread in threads]
[thread.join() for thread in threads]
print(sizes)
"""


def tiny_chunks(path):
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("x", 2_000), file.createDimension("y", 2_000)
        file.createVariable("z", "f4", ("y", "x"), chunksizes=(1, 1))[0, :3] = 1


def huge_characters(path):
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("x", 10), file.createDimension("n", 40_000)
        file.createDimension("letters", 100_000)
        file.createVariable("n", "S1", ("n", "letters"), zlib=True)
        file.createVariable("z", "f4", "x")[:] = range(10)


def many_model_times(path):
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("time", 19_000_000)
        times = file.createVariable("time", "i4", "time", zlib=True, complevel=1)
        times.units, times.calendar, times[:] = (
            "minutes since 2000-01-01",
            "noleap",
            np.arange(19e6),
        )
        file.createVariable("z", "f4", "time", zlib=True)


def long_words(path):
    words = pa.DictionaryArray.from_arrays(np.zeros(200_000, "int32"), ["1" * 100_000 + "a"])
    pq.write_table(pa.table({"y": np.zeros(200_000), "word": words}), path, store_schema=False)


def fixed_length_binary(path):
    words = pa.array([b"a" * 100_000] * 100, pa.binary(100_000))
    with pq.ParquetWriter(path, pa.schema({"y": "f8", "word": words.type})) as file:
        file.write_table(pa.table({"y": np.zeros(30_000), "word": pa.chunked_array([words] * 300)}))


def empty_elements(path):
    body = struct.pack("<4I", 6, 8, 6, 0) + bytes(100_000_000)
    packed = zlib.compress(struct.pack("<2I", 14, len(body)) + body, 1)
    header = b"MATLAB 5.0".ljust(124) + b"\0\1IM"
    path.write_bytes(header + struct.pack("<2I", 15, len(packed)) + packed)


def station(path):
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("time", None), file.createDimension("station", 1)
        file.createVariable("time", "f8", "time")[:] = np.arange(180_000)
        file.createVariable("z", "f4", ("time", "station"))[:10] = 0
        for start in range(0, 180_000, 2_000):
            file["z"][start : start + 2_000] = np.arange(2_000) % 77


def measured(write, tmp_path):
    write(tmp_path / "file")
    printed = subprocess.check_output([sys.executable, "-c", MEASURE, tmp_path / "file"], text=True)
    outcome, megabytes = printed.split()
    assert int(megabytes) < 400
    return outcome


@pytest.mark.parametrize(
    "write",
    [
        tiny_chunks,
        huge_characters,
        many_model_times,
        long_words,
        fixed_length_binary,
        empty_elements,
    ],
)
@pytest.mark.slow
def test_a_trap_costs_little(write, tmp_path):
    assert measured(write, tmp_path) in ("refused", "10", "200000")


@pytest.mark.slow
def test_a_series_in_a_chunk_for_each_row_opens_cheaply(tmp_path):
    assert measured(station, tmp_path) == "180000"


def test_a_parser_that_crashes_is_an_error():
    with pytest.raises(ReadError, match="broke down"):
        guarded(partial(os._exit, 1), "file", 0)


def test_a_file_opens_beside_a_held_lock_and_with_sigchld_ignored(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("x", 5)
        file.createVariable("z", "f8", "x")[:] = [3, 1, 4, 1, 5]
    command = [sys.executable, "-c", IN_A_DAEMON, tmp_path / "a.nc"]
    assert subprocess.check_output(command, text=True, timeout=120) == "[5, 5, 5]\n"


def test_a_classic_file_with_a_long_header_opens_unless_it_is_cut_short(tmp_path):
    for length in range(100, 9_000, 700):
        with netCDF4.Dataset(tmp_path / "a.nc", "w", format="NETCDF3_CLASSIC") as file:
            file.setncatts({f"note{n}": "a" * 90 for n in range(length // 100)})
            file.createDimension("x", 5)
            file.createVariable("z", "f8", "x")[:] = [3, 1, 4, 1, 5]
        content = (tmp_path / "a.nc").read_bytes()
        assert read_samples(io.BytesIO(content)).values.tolist() == [3, 1, 4, 1, 5]
        with pytest.raises(ReadError):
            read_samples(io.BytesIO(content[: content.rindex(struct.pack(">d", 5))]))


def test_matlabs_own_workspace_is_no_data():
    file = io.BytesIO()
    savemat(file, {"y": [3.0, 1, 4, 1], "abcd": np.ones(99, "uint8")})
    nameless = file.getvalue().replace(struct.pack("<2H", 1, 4) + b"abcd", struct.pack("<2I", 1, 0))
    assert read_samples(io.BytesIO(nameless)).values.tolist() == [3, 1, 4, 1]
