"""The inputs of the comparisons. Commands refer to them by variables of the environment."""

import itertools
import os
import random
from pathlib import Path

PH = "111*1**1*1**11*111"
S16 = """11101101011111 111011000010001110101 110100110000001101000111 1111000010010000010110101
11100001001100000010101011 11001100101000001100001101 10100010100100001010010111
11010010000010101000100111 110011000101000000011001011 101010010010001001000011101
111000101010000100010010011 101100000101000100100110011 110001010000110000100011011
110101100000010100001000111 110010001001011000000100111 110100011000100010100100101
""".replace("\n", " ").strip()

os.environ["S16"] = S16
os.environ["DATA"] = os.environ.get("PAA_DATA", "../shared/data")


def words(length: int) -> list[str]:
    return ["".join(word) for word in itertools.product("ACGT", repeat=length)]


def order_two_counts() -> dict[str, list[int]]:
    """For each pair of letters, how often each letter follows it in a made-up genome."""
    generator = random.Random(2)
    return {pair: [generator.randint(150, 350) for _ in range(4)] for pair in words(2)}


def write_order_two(folder: Path) -> None:
    """Writes the Markov model `$ORDER_2`, which starts in its equilibrium."""
    rows = [
        f"{pair} = {[f'{count}/{sum(row)}' for count in row]}"
        for pair, row in order_two_counts().items()
    ]
    path = folder / "order-2.toml"
    path.write_text("\n".join(["format = 1", "alphabet = 'dna'", "[after]", *rows]))
    os.environ["ORDER_2"] = str(path)


def write(folder: Path, name: str, text: str) -> None:
    """Writes a file that commands know as `$name`."""
    (folder / name).write_text(text + "\n")
    os.environ[name] = str(folder / name)


def write_genome(folder: Path) -> None:
    """Writes `$GENOME`, five million letters from that model, and pieces of it as `$CONTIGS_2000`
    and `$CONTIGS_20000`. `$WORDS_6` are all words of six letters."""
    generator, counts, letters = random.Random(5), order_two_counts(), ["A", "C"]
    while len(letters) < 5_000_000:
        letters += generator.choices("ACGT", counts[letters[-2] + letters[-1]])
    genome = "".join(letters)
    write(folder, "GENOME", ">genome\n" + genome)
    write(folder, "WORDS_6", "\n".join(words(6)))
    for count in [2000, 20_000]:
        starts = [generator.randrange(len(genome) - 3000) for _ in range(count)]
        records = [f">{start}\n{genome[start : start + generator.randint(200, 3000)]}" for start in starts]
        write(folder, f"CONTIGS_{count}", "\n".join(records))


def write_peaks(folder: Path) -> None:
    """Writes `$PEAKS`, 100 masses from 800 to 3000."""
    write(folder, "PEAKS", "\n".join(f"{800 + 2200 * k / 99:.3f}" for k in range(100)))
