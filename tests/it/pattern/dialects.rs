//! Tables in the dialects that people save, and files as their tools write them.

use paa::formats::Source;
use paa::formats::peptide::read_peaks;
use paa::formats::sequence::{parse_sequences, read_motifs, read_patterns};
use paa::text::Alphabet;
use proptest::prelude::*;

use crate::common::*;

#[derive(Clone, Debug)]
struct Dialect {
    separator: char,
    flags: [bool; 8],
}

fn dialects() -> impl Strategy<Value = Dialect> {
    (prop::sample::select(&[',', ';', '\t'][..]), any::<[bool; 8]>())
        .prop_map(|(separator, flags)| Dialect { separator, flags })
}

impl Dialect {
    fn number(&self, hundredths: u32) -> String {
        format!(
            "{}{}{:02}",
            hundredths / 100,
            if self.flags[0] { ',' } else { '.' },
            hundredths % 100
        )
    }

    fn write(&self, rows: &[Vec<String>]) -> Source {
        let [_, quotes, declares, title, comment, margin, returns, trailing] = self.flags;
        let separator = self.separator.to_string();
        let mut text = String::new();
        text += &if declares { format!("sep={separator}\n") } else { String::new() };
        text += if title { "Exported by the lab\n\n" } else { "" };
        for row in rows {
            let cell = |cell: &String| match quotes || cell.contains([self.separator, '"', '#']) {
                true => format!("\"{}\"", cell.replace('"', "\"\"")),
                false => cell.clone(),
            };
            let [before, after] =
                [margin, trailing].map(|is_there| if is_there { &separator[..] } else { "" });
            text += &format!(
                "{before}{}{after}\n",
                row.iter().map(cell).collect::<Vec<_>>().join(&separator)
            );
        }
        text += if comment { "# the end, at last\n" } else { "" };
        Source::new("table.csv", &if returns { text.replace('\n', "\r\n") } else { text })
    }
}

fn row(cells: &[&str]) -> Vec<String> {
    cells.iter().map(ToString::to_string).collect()
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn a_matrix_reads_back(
        dialect in dialects(),
        entries in prop::collection::vec(prop::array::uniform4(0u32..99_999), 1..7),
        order in Just(vec![0, 1, 2, 3]).prop_shuffle(),
        style in 0usize..4,
    ) {
        let names = [["A", "C", "G", "T"], ["prob_A", "prob_C", "prob_G", "prob_T"], ["Adenine", "Cytosine", "Guanine", "Thymine"], ["a (count)", "c (count)", "g (count)", "t (count)"]];
        let mut rows = vec![order.iter().map(|&letter| names[style][letter].to_owned()).collect()];
        rows.extend(entries.iter().map(|entry| order.iter().map(|&letter| dialect.number(entry[letter])).collect()));
        let motifs = read_motifs(&dialect.write(&rows), None).unwrap();
        prop_assert_eq!((motifs.len(), motifs[0].rows.len()), (1, entries.len()));
        for (read, entry) in motifs[0].rows.iter().zip(&entries) {
            for (letter, value) in "ACGT".chars().zip(entry) {
                prop_assert_eq!(read[motifs[0].alphabet.index(letter).unwrap()].clone(), Some(rational(&format!("{value}/100"))));
            }
        }
    }

    #[test]
    fn patterns_peaks_and_seeds_read_back(
        dialect in dialects(),
        entries in prop::collection::vec(("[a-z#][a-z0-9 ,;\"#]{0,6}[0-9]", "[ACGT]{3,6}|C-x\\(2,4\\)-H", 6000u32..400_000, "1[1*]{1,6}1"), 1..5),
    ) {
        let mut rows = vec![row(&["Name", "Pattern", "m/z", "Seed"])];
        rows.extend(entries.iter().map(|entry| row(&[&entry.0, &entry.1, &dialect.number(entry.2), &entry.3])));
        let source = dialect.write(&rows);
        let patterns = read_patterns(&source).unwrap();
        prop_assert_eq!(Vec::from_iter(patterns.iter().map(|entry| (&entry.name, &entry.text))), Vec::from_iter(entries.iter().map(|entry| (&entry.0, &entry.1))));
        prop_assert_eq!(read_peaks(&source).unwrap(), Vec::from_iter(entries.iter().map(|entry| rational(&format!("{}/100", entry.2)))));
        let mut seeds = paa::ask::seed::Seeds::default();
        seeds.file.push("seeds".into());
        let report = paa::ask::Context::default().with_input("seeds", source.text()).ask(paa::ask::seed::Random::new(seeds)).unwrap();
        prop_assert_eq!(report.fact("seeds"), Some(&entries.iter().map(|entry| entry.3.as_str()).collect()));
    }

    #[test]
    fn no_text_breaks_the_reader_of_tables(text in "(sep=.\n)?([0-9]{1,3}|[ACGT]|1\\*1|m/z|seed|pattern|P0|MOTIF|[-.,;\t\n\n \"#>|(\\[é]){0,40}") {
        let source = Source::new("file", &text);
        let _ = (read_patterns(&source), read_peaks(&source));
        let mut seeds = paa::ask::seed::Seeds::default();
        seeds.file.push("seeds".into());
        let _ = paa::ask::Context::default().with_input("seeds", source.text()).ask(paa::ask::seed::Random::new(seeds));
        for motif in read_motifs(&source, None).unwrap_or_default() {
            prop_assert!(motif.rows.iter().all(|row| row.len() == motif.alphabet.size()));
        }
    }
}

/// The name, the letters and the rows of each matrix.
fn read(text: &str) -> Vec<String> {
    let motifs = read_motifs(&Source::new("file", text), None)
        .unwrap_or_else(|error| panic!("{text}: {error}"));
    let row = |row: &Vec<Option<_>>| {
        row.iter().flatten().map(ToString::to_string).collect::<Vec<String>>().join(" ")
    };
    motifs
        .iter()
        .map(|motif| {
            format!(
                "{} {}: {}",
                motif.name,
                motif.alphabet,
                motif.rows.iter().map(row).collect::<Vec<_>>().join(", ")
            )
        })
        .collect()
}

#[test]
fn the_formats_of_other_tools() {
    let xml = "<?xml version='1.0'?>\n<STREME><model><alphabet><letter id='A' symbol='A'/><letter id='C' symbol='C'/><letter id='G' symbol='G'/><letter id='T' symbol='T'/><letter id='N' symbol='N' equals='ACGT'/></alphabet></model><motifs><motif id='m'><pos A='3' C='1' G='0' T='0'/><pos A='0' C='0' G='4' T='0'/></motif></motifs></STREME>";
    let values = |row: [u8; 4]| {
        "ACGT"
            .chars()
            .zip(row)
            .map(|(id, value)| format!("<value letter_id='{id}'>{value}</value>"))
            .collect::<String>()
    };
    let meme = format!(
        "<MEME><motif id='motif_1' name='m'><probabilities><alphabet_array>{}</alphabet_array><alphabet_array>{}</alphabet_array></probabilities></motif></MEME>",
        values([3, 1, 0, 0]),
        values([0, 0, 4, 0])
    );
    for text in [
        "TF\tT1\nTF Name\tSome\nMotif\tm\nSpecies\tSome_species\nPos\tA\tC\tG\tT\n1\t3\t1\t0\t0\n2\t0\t0\t4\t0\n",
        "Gene:  m  Motif:  A.G  Enrichment Score:  0.49\nA:\t3\t0\nC:\t1\t0\nG:\t0\t4\nT:\t0\t0\n",
        "DE m\n0 3 1 0 0 A\n1 0 0 4 0 G\nXX\n",
        "//\nNA m\nP0 A C G T cons inf\n01 3 1 0 0 A 1.1\n02 0 0 4 0 G 2\n//\n",
        ">m\nA 3 1 0 0\nG 0 0 4 0\n",
        ">m\n# any words\n3 1 0 0\n0 0 4 0\n",
        xml,
        &meme,
    ] {
        assert_eq!(read(text), ["m ACGT: 3 1 0 0, 0 0 4 0"]);
    }
    for text in [
        "; counts\na | 3 0\nc | 1 0\ng | 0 4\nt | 0 0\n//\n",
        "AG\nAG\nCG\nAG\n",
        ">1\nttAGc\n>2\nAGt\n>3\naCG\n>4\nAG\n",
    ] {
        assert_eq!(read(text), ["file ACGT: 3 1 0 0, 0 0 4 0"]);
    }
    assert_eq!(read(">m\n# T G C A\n0 0 1 3\n"), ["m TGCA: 0 0 1 3"]);
    assert_eq!(
        read("# one\n8 1 1 0\n0 9 1 0\n\n# two\n0 0 1 9\n9 0 0 1\n"),
        ["one ACGT: 8 1 1 0, 0 9 1 0", "two ACGT: 0 0 1 9, 9 0 0 1"]
    );
    assert_eq!(read("A;C;G;T\n1.200;300;300;200\n"), ["file ACGT: 1200 300 300 200"]);
    assert_eq!(read("A;C;G;T\n1 200;300;300;200\n"), ["file ACGT: 1200 300 300 200"]);
    assert_eq!(
        read(">ACG\t1-ACG,BestGuess:Foo\t2.5\t-20.1\n1\t0\t0\t0\n"),
        ["1-ACG,BestGuess:Foo ACGT: 1 0 0 0"]
    );
    let custom = "MEME version 5\nALPHABET \"x\" DNA-LIKE\nm \"five\" ~ 1\nA ~ T\nC ~ G\nN = ACGT\nEND ALPHABET\nMOTIF m\nletter-probability matrix:\n1 0 0 0 0 0\n";
    assert_eq!(read(custom), ["m ACGTm1: 1 0 0 0 0 0"]);
    let protein: String = (0..4)
        .map(|favoured| {
            (0..20).map(|letter| if letter == favoured { "5 " } else { "-1 " }).collect::<String>()
                + "\n"
        })
        .collect();
    assert!(read(&protein)[0].starts_with(&format!("file {}: 5 -1", Alphabet::protein())));
}

#[test]
fn doubtful_matrices_are_refused_at_their_line() {
    for (text, words) in [
        ("A,C,G,T\n8,,1,0\n0,9,1,0\n", "line 2: a cell is empty"),
        ("8,1,1,0\n8,,1,0\n0,9,1,0\n", "line 2: a cell is empty"),
        ("A,,5,3\nC,4,,3\nG,,1,3\nT,1,,3\n", "line 1: a cell is empty"),
        ("8 1 0\n8 1 1 0\n0 9 1 0\n", "line 1: the row has 3"),
        ("one,two,three,four\n8,1,1,0\n0,9,1,0\n", "line 1: the heading"),
        ("8 1 1 0\n0 9 1 0\n\n0 0 1 9\n9 0 0 1\n0 8 1 1\n", "line 4: the blank line"),
        ("A;C;G;T\n1.234;300;300;200\n", "line 2: '1.234' may have"),
        ("ACGT\nACG\n", "line 2: the site has 3"),
        ("{\"pfm\": 1}", "JSON"),
    ] {
        let message = read_motifs(&Source::new("file", text), None).unwrap_err().to_string();
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn a_damaged_entry_has_its_own_row() {
    let (_file, path) =
        file(">a\n9 0 0 0\n0 9 0 0\n>b\n9 0 0 0\n0 x 0 0\n>c\n0 0 0 0\n>d\n0 0 9 0\n");
    let rows = json(&format!("score --motifs {path} --score 100% --exact"))["rows"].clone();
    assert!(
        rows[1]["refused"].as_str().unwrap().contains("line 6") && rows[2]["refused"].is_string()
    );
    assert_eq!(
        [&rows[0], &rows[3]].map(|row| &row["results"]["p_value"]["exact"]),
        ["1/16", "1/4"]
    );
    assert_eq!([&rows[0]["consensus"], &rows[3]["consensus"]], ["AC", "G"]);
    refused(&format!("count --motifs {path} --score 1 -n 9"), 2, &["line 6"]);
}

#[test]
fn flat_files_masks_and_foreign_formats() {
    let genbank = "LOCUS       X1  14 bp\nDEFINITION  ACGT ID.\nVERSION     X1.2\nORIGIN\n        1 gatcgatcnn gatc\n//\n";
    let embl = "ID   X1.2; SV 2\nXX\nSQ   Sequence 14 BP;\n     gatcgatcnn gatc        14\n//\n";
    for text in [genbank, embl] {
        let read = |text: &str| {
            parse_sequences("file", text.as_bytes(), &Alphabet::dna(), &Default::default())
        };
        let sequences = read(text).unwrap();
        assert_eq!(
            (sequences.records().next().unwrap().0, sequences.length(), sequences.ambiguous()),
            ("X1.2", 12, 2)
        );
        assert!(read(&text.replace("//\n", "")).unwrap_err().to_string().contains("cut off"));
    }
    let (_file, path) = file(">a\nGATCgatcGATC\n");
    assert_eq!(json(&format!("scan GATC --in {path} --mask-lower-case"))["rows"][0]["observed"], 2);
    for (head, name) in [
        ("@HD\tVN:1.6\n", "SAM"),
        ("##fileformat=VCFv4.2\n", "VCF"),
        ("chr1\t5\t9\n", "BED"),
        ("%PDF-1.4", "PDF"),
    ] {
        let (_file, path) = file(head);
        refused(&format!("scan A --in {path}"), 2, &[name]);
    }
    let (_file, path) = file(b"name,pattern\n\xf1\xe0\xe9\xf2,GAATTC\n");
    assert!(paa(&format!("count --patterns {path} -n 9")).stderr.contains("encoding"));
}

#[test]
fn what_people_type() {
    assert_eq!(
        [&json("count A -n 4.6M --at-most 0")["n"], &json("count A -n 3.1Gb --at-most 0")["n"]],
        [4_600_000u64, 3_100_000_000]
    );
    assert_eq!(
        json("count <{C}*> -n 3 --at-least 1 --exact")["results"]["p_value"]["exact"],
        "6859/8000"
    );
    assert!(paa("count A -n 4660 --digits 3 --max 1").stdout.contains("1.16e3"));
    assert_eq!(
        json("count A -n 4938260 --digits 6 --max 1")["results"]["mean"]["decimal"]
            .as_str()
            .unwrap()[..7],
        *"1.23456"
    );
    refused("count A -n 2e16 --alphabet AC --at-least 1e16 --max-work 1e7", 3, &["limit"]);
    for (line, note) in [
        ("count HHHH -n 10 --at-least 1", "--alphabet HT"),
        ("seed sensitivity 11 -n 2 -p e-3", "1e-3"),
        ("peptide occurrence --mass 300 -n 9 --missed 1", "--max-missed"),
    ] {
        assert!(paa(line).stderr.contains(note), "{line}");
    }
}

#[test]
fn what_can_be_read_in_two_ways_is_refused() {
    let rows = "8,1,1,0\n0,9,1,0\n1,0,9,0\n0,1,1,8\n7,1,1,1\n";
    let score = "score --score 1 --motifs";
    let peaks = "peptide occurrence -n 9 --peaks";
    for (command, text, cause) in [
        (score, format!("0,1,2,3\n{rows}").as_str(), "number the columns"),
        (score, &format!("order: ATGC\n{rows}"), "which letters"),
        (score, "pos,A,C,G,T\n1,8,1,1,0\n2,0,9,1,0\nTotal,8,10,2,0\n", "line 4"),
        (score, "pos A C G T\n1 8 1 1 0\n3 0 9 1 0\n", "next position"),
        (score, "base,1,2,Total\nA,8,0,8\nC,1,9,10\nG,1,1,2\nT,0,0,0\n", "sums"),
        ("count -n 9 --patterns", "WGATAR\tGATA\n", "a name or a pattern"),
        (peaks, "842.51 1045.56 1479.79\n900.4 1200.6 1500.7\n", "masses too"),
        (peaks, "842.51\t1045.56\t1479.79\n310\t95\t1220\n", "masses too"),
        (peaks, "Mass (kDa),Area\n0.84251,310\n", "kDa"),
        (peaks, "m/z (z=2)\n750.4\n", "charge"),
        ("scan A --in", "LOCUS X1\nORIGIN\n 1 gatc\n//\n>b\nGATC\n", "FASTA"),
    ] {
        let (_file, path) = file(text);
        refused(&format!("{command} {path}"), 2, &[cause]);
    }
}

#[test]
fn tables_that_only_seem_ambiguous() {
    for (text, expected) in [
        (">m\nG 1 0 9 0\nA 7 1 1 1\nT 0 2 0 8\nC 2 7 0 1\n", "1 0 9 0, 7 1 1 1, 0 2 0 8, 2 7 0 1"),
        ("A\tC\tG\tT\n12.500\t30\t0\t7.500\n10\t20\t10\t10\n", "25/2 30 0 15/2, 10 20 10 10"),
        ("| A | C | G | T |\n|---|---|---|---|\n| 1 | 2 | 3 | 4 |\n", "1 2 3 4"),
        (">MYC MA0147 20\n8 0\n1 9\n1 1\n0 0\n", "8 1 1 0, 0 9 1 0"),
    ] {
        assert_eq!(read(text)[0].split_once("ACGT: ").unwrap().1, expected);
    }
    let (_file, path) = file("| name | seed |\n|---|---|\n| PH | 11101 |\n");
    assert_eq!(json(&format!("seed random --file {path}"))["seeds"], serde_json::json!(["11101"]));
}
