"""Small data sets in each publisher's own layout, with values that tell where they came from."""

import io
import zipfile

import numpy as np
import scipy.io

MOTIONSENSE_TRIALS = {
    "dws": (1, 2, 11),
    "ups": (3, 4, 12),
    "wlk": (7, 8, 15),
    "jog": (9, 16),
    "sit": (5, 13),
    "std": (6, 14),
}


def write(file, text):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)


def lines(table, delimiter=" "):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in np.asarray(table).tolist())


def zipped(members):
    """The bytes of a zip that holds `members`, from name to content."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def uci_har(folder):
    """A row for each subject and label. Signal number `s` at sample `t` is `s + t / 128`."""
    test = [2, 4, 9, 10, 12, 13, 18, 20, 24]
    parts = {"test": test, "train": sorted(set(range(1, 31)) - set(test))}
    names = [f"{kind}_{axis}" for kind in ("body_acc", "body_gyro", "total_acc") for axis in "xyz"]
    for part, subjects in parts.items():
        root = folder / "UCI HAR Dataset" / part
        write(root / f"subject_{part}.txt", lines(np.repeat(subjects, 6)[:, None]))
        write(root / f"y_{part}.txt", lines(np.tile(range(1, 7), len(subjects))[:, None]))
        for number, name in enumerate(names):
            row = "  " + lines([number + np.arange(128) / 128])
            write(root / "Inertial Signals" / f"{name}_{part}.txt", row * 6 * len(subjects))


def motionsense(folder):
    """64 rows a trial: gravity (0, -1, 0), rotation (1, 2, 3), user acceleration (0.5, 0, 0)."""
    text = ",header\n" + lines([[i, 9, 9, 9, 0, -1, 0, 1, 2, 3, 0.5, 0, 0] for i in range(64)], ",")
    for code, trials in MOTIONSENSE_TRIALS.items():
        for trial in trials:
            for subject in range(1, 25):
                write(folder / "A_DeviceMotion_data" / f"{code}_{trial}/sub_{subject}.csv", text)


def usc_had(folder):
    """Every file claims activity 2, as one real file wrongly does."""
    buffer = io.BytesIO()
    readings = np.tile([1.0, 0, 0, 180, 0, -90], (8, 1))
    scipy.io.savemat(buffer, {"sensor_readings": readings, "activity_number": "2"})
    for subject in range(1, 15):
        root = folder / "USC-HAD" / f"Subject{subject}"
        root.mkdir(parents=True)
        for activity in range(1, 13):
            for trial in range(1, 6):
                (root / f"a{activity}t{trial}.mat").write_bytes(buffer.getvalue())


def dsads(folder):
    """One segment for each subject and activity. Column `c`, from 0, holds `c`."""
    for activity in range(1, 20):
        for subject in range(1, 9):
            write(folder / f"data/a{activity:02}/p{subject}/s01.txt", lines([range(45)], ",") * 125)


def pamap2_rows(activities):
    """A row for each activity number. Column `c`, from 1, holds `c`; heart rate is mostly NaN."""
    table = np.tile(np.arange(1.0, 55), (len(activities), 1))
    table[:, 0] = np.round(8.38 + np.arange(len(table)) / 100, 2)
    table[:, 1] = activities
    table[np.arange(len(table)) % 10 > 0, 2] = np.nan
    return table


def write_pamap2(folder, subject, table, part="Protocol"):
    text = lines(table).replace("nan", "NaN")
    write(folder / "PAMAP2_Dataset" / part / f"subject{subject}.dat", text)


def pamap2(folder):
    """Each subject lies, walks, cycles and irons for 2 s, with breaks between."""
    table = pamap2_rows(np.repeat([0, 1, 0, 4, 6, 17], [5, 200, 5, 200, 200, 200]))
    for subject in range(101, 110):
        write_pamap2(folder, subject, table)
    write_pamap2(folder, 101, pamap2_rows([9] * 10), "Optional")


def wisdm(folder, first=""):
    """Each subject walks and jogs for 3 s. The text `first` comes before them."""
    records = [
        f"{subject},{activity},{10**13 + i * 50_000_000},{i},9.81,-0.5;\n"
        for subject in range(1, 37)
        for activity in ("Walking", "Jogging")
        for i in range(60)
    ]
    write(folder / "WISDM_ar_v1.1/WISDM_ar_v1.1_raw.txt", first + "".join(records))


def hapt(folder):
    """Each subject stands for 4 s, sits down for 2 s, and after 1 s with no label sits for 4 s."""
    root, rows = folder / "RawData", []
    for user in range(1, 31):
        write(root / f"acc_exp{user:02}_user{user:02}.txt", lines([[1, 0, 0]]) * 550)
        write(root / f"gyro_exp{user:02}_user{user:02}.txt", lines([[0, 0, 2]]) * 550)
        rows += [[user, user, 5, 1, 200], [user, user, 7, 201, 300], [user, user, 4, 351, 550]]
    write(root / "labels.txt", lines(rows))


def weda_fall(folder):
    """A fall from 1 to 3 s and a daily trial for each person. The gyroscope ends sooner."""
    root, falls = folder / "dataset", "\ufefffilename,start_time,end_time\n"
    for user in (f"U{number:02}" for number in (*range(1, 15), *range(21, 32))):
        falls += f"F01/{user}_R01,1.0,3.0\n"
        for trial in (f"F01/{user}_R01", f"D01/{user}_R01"):
            write(root / f"50Hz/{trial}_accel.csv", "t,x,y,z\n" + "0,0,0,9.8\n" * 210)
            write(root / f"50Hz/{trial}_vertical_accel.csv", "t,v\n0,0\n")
            write(root / f"50Hz/{trial}_gyro.csv", "t,x,y,z\n" + "0,1,2,3\n" * 200)
    write(root / "fall_timestamps.csv", falls)
