"""Cases of three and six buses and two studies, as text that the readers' tests vary."""

CASE = """\
function mpc = three
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
    1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
    2 1 90.5 0 2 0 1 1 0 230 1 1.1 0.9;
    7 2 -10 0 0 0 4 1 0 230 1 1.1 0.9;
];
mpc.gen = [
    1 0 0 99 -99 1 100 1 200 10;
    7 0 0 99 -99 1 100 1 80 0;
];
mpc.branch = [
    1 2 0.01 0.1 0 150 0 0 0 0 1 -360 360;
    2 7 0.01 0.2 0 0 0 0 0 0 1 -360 360;
];
mpc.gencost = [
    2 0 0 3 0 12 50 0;
    1 0 0 2 0 0 80 2400;
];
"""

SIX = """\
function mpc = six
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
    2 1 50 0 0 0 1 1 0 230 1 1.1 0.9;
    3 2 30 0 0 0 1 1 0 230 1 1.1 0.9;
    4 1 90 0 0 0 2 1 0 230 1 1.1 0.9;
    5 2 20 0 0 0 2 1 0 230 1 1.1 0.9;
    6 1 70 0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [
    1 0 0 99 -99 1 100 1 300 0 0 0 0 0 0 0 0 0 0 0 0;
    3 0 0 99 -99 1 100 1 80 0 0 0 0 0 0 0 0 0 0 0 0;
    5 0 0 99 -99 1 100 1 200 0 0 0 0 0 0 0 0 0 0 0 0;
];
mpc.branch = [
    1 2 0 0.1 0 200 200 200 0 0 1 -360 360;
    1 3 0 0.2 0 200 200 200 0 0 1 -360 360;
    2 3 0 0.1 0 200 200 200 0 0 1 -360 360;
    4 5 0 0.1 0 200 200 200 0 0 1 -360 360;
    5 6 0 0.2 0 200 200 200 0 0 1 -360 360;
    4 6 0 0.1 0 200 200 200 0 0 1 -360 360;
    2 4 0 0.2 0 70 70 70 0 0 1 -360 360;
    3 6 0 0.25 0 90 90 90 0 0 1 -360 360;
];
mpc.gencost = [
    2 0 0 2 12 0;
    2 0 0 2 25 0;
    2 0 0 2 41 0;
];
"""

JOINED = """\
name = "pair"

[[area]]
name = "Zürich"
case = "three.m"
wind = [2]

[[area]]
name = "B"
case = "three"

[[tie]]
from = ["Zürich", 2]
to = ["B", 7]
x = 0.25
limit = 100

[wind]
available = [15, 25]

[demand]
minimum = [0.1, 0.2]
maximum = [0.98, 1.02]
shed_cost = 100
"""

SPLIT = """\
version = 1
case = "three.m"

[[area]]
name = "West"
buses = [1]

[wind]
buses = [1, 2]
available = 5
spill_cost = 3

[[farm]]
bus = 2
available = [0, 9]

[[load]]
bus = 2
maximum = [80, 95]
shed_cost = "1000/3"

[lines]
default_limit = 70

[generators]
quadratic = 4
"""


def chain_case(buses: int) -> str:
    """A line of buses with names, a generator at every fifth, and a change of units at the end."""
    numbers, sources = range(1, buses + 1), range(1, buses + 1, 5)
    matrices = {
        "bus": (f"{i} 1 {i}.25 0 0 0 {1 + i // 500} 1 0 230 1 1.1 0.9" for i in numbers),
        "gen": (f"{i} 0 0 99 -99 1 100 1 {i}.5 0" for i in sources),
        "branch": (f"{i - 1} {i} 0.01 0.{i} 0 150 0 0 0 0 1 -30 30" for i in numbers[1:]),
        "gencost": (f"2 0 0 3 0.0{i} 20 0" for i in sources),
    }
    text = "function mpc = chain\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
    text += "".join(f"mpc.{name} = [\n" + ";\n".join(rows) + "\n];\n" for name, rows in matrices.items())
    text += "mpc.bus_name = {\n" + "".join(f"'Bus {i}';\n" for i in numbers) + "};\n"
    return text + "mpc.bus(:, [3 4]) = mpc.bus(:, [3 4]) / 1e3;\n"
