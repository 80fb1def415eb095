"""An invented station on a double line, with its control table set out as a drawing office sets one out."""

from openpyxl import Workbook

# fmt: off
ROUTES = [
    ["EXAMPLE RAILWAY"],
    ["TABLE OF CONTROL: KHETPUR (KTPR)"],
    [],
    ["S.No.", "Signal No.", "Leading to", "Buttons", None, "Approach locked by", "Back locked by",
     "In route", None, None, "In overlap", None, None, "In isolation", None, "Crank handles free",
     "Level crossing", "Locks signals / routes", "Remarks"],
    [None, None, None, "GN", "UN", None, None, "Points normal", "Points reverse", "Track circuits",
     "Points normal", "Points reverse", "Track circuits", "Points normal", "Points reverse"],
    ["DOWN DIRECTION"],
    [1, "S-1", "DN Main", "S1", "DM", "Dead approach", "1T, 101T", 101, "-", "1T, 101T,\nDMT",
     102, "-", "102T, 7AT", "-", "-", "CH-1 & CH-2", "LC 41", "CO-1", "Time release 120 sec"],
    [2, None, "DN Loop", None, "DL", '"', '"', "-", 101, "1T, 101T,\nDLT",
     "-", 102, '"', "-", "-", '"', '"', '"', '"'],
    [3, "CO-1", "DN Main", "CO1", "DM", "C1T (occ.)", '"', 101, "-", "1T, 101T, DMT",
     "-", "-", "-", "-", "-", "CH-1", '"', "S-1", "60 sec after C1T is occupied"],
    [4, "S-3", "Up to S-7", "S3", "DX", "DMT", "102T", 102, "-", "102T, 7AT",
     "-", "-", "-", "-", "-", "CH-2", "-", "S-5"],
    [5, "S-5", "-do-", "S5", "-do-", "DLT", "-do-", "-", 102, "-do-",
     "-", "-", "-", "-", "-", "-do-", "-", "S-3"],
    [6, "S-7", "Block section", "S7", "DZ", "-", "-", "-", "-", "7T",
     "-", "-", "-", "-", "-", "-", "-", "-", "Controlled by line clear"],
    ["UP DIRECTION"],
    [7, "S-2", "UP Main", "S2", "UM", "C2T", "2T, 202T", "202 A/B", "-", "2T, 202T, UMT",
     201, "-", "201T, 8AT", "-", "-", "CH-3, 4", "-", "-"],
    [8, None, "UP Loop", None, "UL", "-do-", "-do-", "-", "202A/B", "2T, 202T, ULT",
     "-", 201, "-do-", "-", "-", "-do-", "-", "-"],
    [9, "S-4", "Up to S-8", "S4", "UX", "UMT", "201T", 201, "-", "201T, 8AT",
     "-", "-", "-", "-", "-", "CH-4", "LC 41", "S-6"],
    [10, "S-6", "-do-", "S6", "-do-", "ULT", "-do-", "-", 201, "-do-",
     "-", "-", "-", "-", "-", "-do-", "-do-", "S-4"],
    [11, "S-8", "Block section", "S8", "UZ", "-", "-", "-", "-", "8T",
     "-", "-", "-", "-", "-", "-", "-", "-"],
    [],
    ["Note: all points are worked by electric machines."],
    ["Prepared by", None, None, None, None, "Checked by", None, None, None, None, "Approved by"],
]
# fmt: on
MERGED = "A1:S1 A2:S2 A4:A5 B4:B5 C4:C5 D4:E4 F4:F5 G4:G5 H4:J4 K4:M4 N4:O4 P4:P5 Q4:Q5 R4:R5 S4:S5"
MERGED += " A6:S6 A13:S13 B7:B8 D7:D8 B14:B15 D14:D15"
SECTIONS = [
    ["Adjacent station", "Line", "Advanced starter", "Home signal"],
    ["WSTP", "Double line", "S-8", "S-1"],
    ["ESTP", "-do-", "S-7", "S-2"],
]


def write_control_table(path):
    book = Workbook()
    for sheet, rows in ((book.active, ROUTES), (book.create_sheet("Block sections"), SECTIONS)):
        for row in rows:
            sheet.append(row)
    for cells in MERGED.split():
        book.active.merge_cells(cells)
    book.save(path)
    return path


# An Up train is received on the loop, line clear is taken ahead with no private number, and it passes S-6.
_CHANGES = {
    "09:50:00": "+C2TPR +2TPR +202TPR +ULTPR +UMTPR +201TPR +8ATPR -202NWKR +202RWKR -201NWKR +201RWKR"
    " +S2RECR -S2HECR +S4RECR +S6RECR -S6HECR +S8RECR +E_CLOSED -E_TCF -E_TOL +W_CLOSED -W_TGT",
    "10:00:20": "-E_CLOSED +E_TCF",
    "10:03:00": "-E_TCF +E_TOL",
    "10:04:00": "-S2RECR +S2HECR",
    "10:08:00": "-W_CLOSED +W_TGT",
    "10:09:00": "-C2TPR",
    "10:09:20": "-2TPR",
    "10:09:21": "-S2HECR +S2RECR",
    "10:09:40": "-202TPR",
    "10:10:00": "-ULTPR",
    "10:10:10": "+C2TPR",
    "10:10:30": "+2TPR",
    "10:10:50": "+202TPR",
    "10:11:00": "-202RWKR",
    "10:11:05": "+202NWKR -E_TOL +E_CLOSED",
    "10:12:00": "-201TPR",
    "10:12:25": "-8ATPR",
    "10:20:00": "+ULTPR",
}
EXPORT = "STATION NAME,SIGNAL NAME,SIGNAL STATUS,SIGNAL TIME\n" + "".join(
    f"KHETPUR,{change[1:]},{'UP' if change[0] == '+' else 'DN'},18/03/2026 {time}:000\n"
    for time, changes in _CHANGES.items()
    for change in changes.split()
)
REGISTER = """Station: KTPR
Date,Time,Train No.,Entry,With,UP/DN,PN given,PN received
18.03.26,1000,12190,Line clear,ESTP,UP,07,40
,1011,do,Arr,-do-,,,
"""
INPUTS = """input,kind,name,up_means
E_CLOSED,block,ESTP-KTPR,line closed
E_TCF,block,ESTP-KTPR,line clear
E_TOL,block,ESTP-KTPR,train on line
W_CLOSED,block,KTPR-WSTP,line closed
W_TGT,block,KTPR-WSTP,line clear
"""
