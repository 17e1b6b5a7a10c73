//! Files that can be read in the wrong way. The figures of other tools come from HOMER's `homer2`,
//! from FIMO 5.4.1 and from MOODS 1.9.

use crate::common::*;

const SEQUENCES: &str = ">r\nAATGACTCAAGAGTCAAAGATCCGATC\n";
const JASPAR: &str = ">J1 first\nA [ 9 0 1 ]\nC [ 1 8 0 ]\nG [ 0 1 9 ]\nT [ 0 1 0 ]\n";

fn names_and_patterns(list: &str, options: &str) -> Vec<String> {
    let (_list, list) = file(list);
    let table = rows(&format!("count --patterns {list} --each -n 30 --at-least 1 {options}"));
    table
        .iter()
        .map(|row| {
            format!("{}={}", row["name"].as_str().unwrap(), row["pattern"].as_str().unwrap())
        })
        .collect()
}

fn transfac(name: &str, description: &str, count: u32) -> String {
    format!(
        "AC  {name}\nXX\nDE  {description}\nXX\nP0 A C G T\n01 {count} 2 2 0\n02 2 1 2 0\nXX\n//\n"
    )
}

#[test]
fn a_column_is_taken_only_if_headings_or_content_settle_it() {
    let settled = [
        ("motif,iupac\nGATA,WGATAR\nMYC,CACGTG\n", ["GATA=WGATAR", "MYC=CACGTG"]),
        ("contig\tmotif\tmod_type\nctg1\tGATC\ta\nctg1\tCCWGG\tm\n", ["ctg1=GATC", "ctg1=CCWGG"]),
        (
            "enzyme_name\trecognition_seq_5to3\tsuppliers\nMboI\tGATC\tBN\nEcoRI\tGAATTC\tN\n",
            ["MboI=GATC", "EcoRI=GAATTC"],
        ),
        ("g1\tTATATCCG\tGENE1\ng2\tCGACACAG\tGENE1\n", ["g1=TATATCCG", "g2=CGACACAG"]),
        ("name,pattern\nEco\tRI,GAATTC\nDam,GATC\n", ["Eco\tRI=GAATTC", "Dam=GATC"]),
        (
            "REBASE version 0\n=-=-=-\nA list\n=-=-=-\n\nDpnII (MboI)  ^GATC\nBsaI  GGTCTC(1/5)\n",
            ["DpnII=GATC", "BsaI=GGTCTC"],
        ),
    ];
    for (list, expected) in settled {
        assert_eq!(names_and_patterns(list, ""), expected);
    }
    let guides =
        "Gene\tsgRNA Target Sequence\tPAM Sequence\nG1\tTATATCCG\tCGG\nG2\tCGACACAG\tAGG\n";
    for (list, candidate) in [
        (guides, "'PAM Sequence'"),
        ("motif,string\nGATA,WGATAR\nMYC,CACGTG\n", "'string'"),
        ("g1 TATATC CGG\ng2 CGACAC AGG\n", "2, 3"),
    ] {
        let (_list, list) = file(list);
        refused(&format!("count --patterns {list} --each -n 30"), 2, &["--column", candidate]);
    }
    for column in ["2", "'sgrna target sequence'"] {
        assert_eq!(
            names_and_patterns(guides, &format!("--column {column}")),
            ["G1=TATATCCG", "G2=CGACACAG"]
        );
    }
    assert_eq!(
        names_and_patterns("tag\nGAATTC\nGGATCC\n", "--column tag"),
        ["GAATTC=GAATTC", "GGATCC=GGATCC"]
    );
}

#[test]
fn a_doubtful_entry_of_a_list_gets_a_note() {
    for (list, words) in [
        ("tag\nGAATTC\nGGATCC\n", "if it is a heading"),
        ("MboI ^GATC\nBamHI GGATCC\n", "taken as an anchor"),
    ] {
        let (_list, list) = file(list);
        assert!(has_note(&json(&format!("count --patterns {list} --each -n 30")), words));
    }
}

#[test]
fn a_quote_in_a_description_swallows_no_motif() {
    let (_file, motifs) = file(
        [
            transfac("M1", "\"first box", 9),
            transfac("M2", "plain", 1),
            transfac("M3", "a box\" again", 0),
        ]
        .concat(),
    );
    let table = rows(&format!("score --motifs {motifs} --score 100%"));
    assert_eq!(
        Vec::from_iter(table.iter().map(|row| [&row["name"], &row["consensus"]])),
        [["M1", "AA"], ["M2", "CA"], ["M3", "CA"]]
    );
}

#[test]
fn formats_that_were_joined_are_refused_where_they_meet() {
    let meme = "MEME version 4\nMOTIF m\nletter-probability matrix: w= 1\n1 0 0 0\n".to_owned();
    let transfac = transfac("T1", "plain", 3);
    for (text, line) in [
        ([JASPAR, &transfac], "line 1"),
        ([&transfac, JASPAR], "line 10"),
        ([&meme, JASPAR], "line 5"),
        ([&meme, &transfac], "line 9"),
    ] {
        let (_file, motifs) = file(text.concat());
        refused(&format!("score --motifs {motifs} --score 95%"), 2, &[line, "another format"]);
    }
}

#[test]
fn json_holds_the_same_matrix() {
    let by_letter = r#"{"matrix_id": "J1", "name": "first", "pfm": {"A": [9, 0, 1], "C": [1, 8, 0], "G": [0, 1, 9], "T": [0, 1, 0]}}"#;
    let by_position =
        r#"{"name": "J1", "tf": "first", "pcm": [[9, 1, 0, 0], [0, 8, 1, 1], [1, 0, 9, 0]]}"#;
    let score = |text: &str| {
        let (_file, motifs) = file(text);
        rows(&format!("score --motifs {motifs} --word ACT --exact"))
    };
    assert_eq!(
        score(&format!("{by_letter}\n{by_position}\n")),
        [score(JASPAR), score(JASPAR)].concat()
    );
    assert_eq!(score(&format!("[{by_letter}]")), score(JASPAR));
}

#[test]
fn homers_weakest_site_reaches_its_threshold() {
    let matrix = "0.001 0.001 0.001 0.997\n0.100 0.050 0.800 0.051\n0.700 0.100 0.100 0.101\n0.001 0.997 0.001 0.001\n0.250 0.100 0.050 0.601\n0.001 0.997 0.001 0.001\n";
    let (_sequences, sequences) = file(SEQUENCES);
    for first in ["TGACTC", "M1"] {
        let (_file, motifs) =
            file(format!(">{first}\tedge\t7.219773\n{}", matrix.replace(' ', "\t")));
        let sites =
            rows(&format!("scan --motifs {motifs} --like homer --in {sequences} --matches"));
        assert_eq!(sites.len(), 2);
        rounds_to(&sites[0]["results"]["score"], "7.219774");
        assert!(has_note(
            &json(&format!("scan --motifs {motifs} --in {sequences}")),
            "only one strand"
        ));
    }
}

#[test]
fn homer_takes_counts_in_its_files_as_they_are() {
    let (_file, motifs) = file(">A\tshares\t1\n0.7\t0.1\t0.1\t0.05\n>M2\tcounts\t3\n1\t0\t0\t16\n");
    let table = rows(&format!("score --motifs {motifs} --like homer"));
    // ln(4 * 0.7) is 1.03 and ln(4 * 16) is 4.16, so each has one letter that reaches its threshold.
    table.iter().for_each(|row| rounds_to(&row["results"]["p_value"], "0.250000"));
    assert_eq!(table.len(), 2);
}

#[test]
fn fimo_reads_the_strands_that_an_alphabet_has() {
    let sites = |alphabet: &str, rows_of_matrix: &str, sequence: &str, p: &str| {
        let (_file, motifs) = file(format!(
            "MEME version 4\n{alphabet}\nMOTIF m\nletter-probability matrix: w= 2 nsites= 20\n{rows_of_matrix}"
        ));
        let (_sequences, sequences) = file(format!(">s\n{sequence}\n"));
        rows(&format!("scan --motifs {motifs} --in {sequences} --like fimo --pvalue {p} --matches"))
            .len()
    };
    let pair = "1 0 0 0\n0 1 0 0\n";
    assert_eq!(sites("ALPHABET= ACGT", pair, "ACGT", "0.07"), 2);
    assert_eq!(sites("ALPHABET= ACGU", pair, "ACGU", "0.07"), 1);
    assert_eq!(
        sites("ALPHABET \"x\"\nA ~ T\n1 ~ 2\nEND ALPHABET", "1 0 0 0\n0 0 1 0\n", "A12T", "0.07"),
        2
    );
    // No word is so rare.
    assert_eq!(sites("ALPHABET= ACGT", pair, "ACGT", "0.01"), 0);
}

#[test]
fn fimo_scores_proteins_against_its_own_background() {
    let row = |letter: char| {
        Vec::from_iter(
            "ACDEFGHIKLMNPQRSTVWY"
                .chars()
                .map(|other| if other == letter { "0.81" } else { "0.01" }),
        )
        .join(" ")
            + "\n"
    };
    let matrix = String::from_iter("WHCK".chars().map(row));
    let (_file, motifs) = file(format!(
        "MEME version 4\nALPHABET= ACDEFGHIKLMNPQRSTVWY\nMOTIF p\nletter-probability matrix: w= 4 nsites= 20\n{matrix}"
    ));
    let results = &rows(&format!("score --motifs {motifs} --like fimo --word WHCK"))[0]["results"];
    rounds_to(&results["threshold"], "20.34");
    rounds_to(&results["p_value"], "3.179e-7");
}

#[test]
fn a_protein_score_near_half_a_step_rounds_as_in_fimo() {
    let (_file, motifs) = file(
        "MEME version 4\nALPHABET= ACDEFGHIKLMNPQRSTVWY\nMOTIF p\nletter-probability matrix: w= 2 nsites= 20\n\
         0 0 0.263 0 0.229 0 0.258 0 0 0 0 0 0 0 0 0.25 0 0 0 0\n\
         0 0 0 0 0 0.245 0 0 0.244 0 0 0.259 0.252 0 0 0 0 0 0 0\n",
    );
    let results = &rows(&format!("score --motifs {motifs} --like fimo --word HG"))[0]["results"];
    rounds_to(&results["threshold"], "5.32558");
}

#[test]
fn a_replaced_scheme_gets_a_note() {
    let (_file, motifs) = file(JASPAR);
    let line = format!("count --motifs {motifs} --like fimo --score 3 -n 9");
    assert!(
        has_note(&json(&format!("{line} --scheme overlapping")), "per-pattern")
            && !has_note(&json(&line), "per-pattern")
    );
}

#[test]
fn sequences_are_read_as_they_were_meant() {
    let observed = |pattern: &str, text: &str| {
        let (_file, path) = file(text);
        rows(&format!("scan {pattern} --in {path}"))[0]["observed"].clone()
    };
    assert_eq!(observed("'TGACN(2,4)AGAG'", SEQUENCES), 1);
    assert_eq!(observed("GATC", &format!("\u{feff}{SEQUENCES}\u{feff}{SEQUENCES}")), 4);
    assert_eq!(observed("GATC", "AAGA\nTCAA\nAA\n"), 1);
    assert_eq!(
        observed(
            "GATC",
            "GBSYN1.SEQ    Genetic Sequence Data Bank\n\n   1 loci\n\nLOCUS a 5 bp DNA linear\nORIGIN\n 1 agatc\n//\n"
        ),
        1
    );
    let (_file, ragged) = file("AAAAAAAAGA\nTCAA\nAAAAAGA\n");
    refused(&format!("scan GATC --in {ragged}"), 2, &["line 3", "uneven"]);
}

#[test]
fn lasts_groups_may_be_in_lower_case() {
    let report = |text: &str| {
        let (_file, seeds) = file(text);
        json(&format!("seed sensitivity --file {seeds} -n 30 -p 0.8"))
    };
    assert_eq!(
        report("1 ct a g\n0 acgt\n1101100111\n")["results"],
        report("1 CT A G\n0 ACGT\n1101100111\n")["results"]
    );
    assert!(has_note(&report("#lastdb -w2\n1101100111\n"), "-w2"));
}

#[test]
fn a_table_of_claims_may_have_decimal_commas() {
    let (_table, table) = file("n;mean\n5;1,250\n6;1,50\n");
    let (_claims, claims) = file(format!(
        "format = 1\n[[table]]\nfile = '{table}'\ncommand = 'count A -n {{n}}'\nselect = 'mean'\nprinted = '{{mean}}'"
    ));
    assert!(
        rows(&format!("verify {claims}"))
            .iter()
            .map(|row| &row["verdict"])
            .eq(["correct"; 2].iter())
    );
}

#[test]
fn fimo_takes_the_background_of_rna_as_it_stands() {
    let (_sequences, sequences) = file(">s\nACGGGG\n");
    for (background, expected) in
        [("Background letter frequencies\nA 0.4 C 0.1 G 0.2 U 0.3", "1/25"), ("", "1/16")]
    {
        let (_file, motifs) = file(format!(
            "MEME version 4\nALPHABET= ACGU\n{background}\nMOTIF m\nletter-probability matrix: w= 2\n1 0 0 0\n0 1 0 0\n"
        ));
        let sites = rows(&format!(
            "scan --motifs {motifs} --in {sequences} --like fimo --word AC --matches --exact"
        ));
        assert_eq!(fraction(&sites[0]["results"]["p_value"]), weight(expected));
    }
}

#[test]
fn homer_takes_counts_and_their_threshold_as_they_are() {
    let (_file, motifs) = file(">M1\t name\t7\t\n9\t1\t1\t1\n1\t8\t1\t1\n");
    let (_sequences, sequences) = file(">s\nAACC\n");
    let sites = rows(&format!("scan --motifs {motifs} --in {sequences} --like homer --matches"));
    // ln(9 / 0.25) + ln(8 / 0.25)
    assert_eq!(sites.len(), 1);
    rounds_to(&sites[0]["results"]["score"], "7.049255");
}

#[test]
fn no_line_that_looks_like_data_is_dropped_without_a_word() {
    let meme = "MEME version 4\nMOTIF m\nletter-probability matrix:\n1 0 0 0\n0 1 0 0\nURL x\n";
    let transfac = "AC T1\nP0 A C G T\n01 9 1 0 0\n02 0 0 1 9\n//\n";
    let uniprobe = "Gene: U1\nA: 0.7 0.1\nC: 0.1 0.7\nG: 0.1 0.1\nT: 0.1 0.1\n";
    let counts = "9 0 1 3 3\n1 8 0 3 3\n0 1 9 4 0\n0 1 0 0 4\n";
    let noted = |text: &str, words: &str| {
        let (_file, motifs) = file(text);
        has_note(&json(&format!("score --motifs {motifs} --score 100%")), words)
    };
    for parts in [
        [meme, "Pos A C G T\n1 0.1 0.7 0.1 0.1\n"],
        [meme, uniprobe],
        [counts, meme],
        [meme, "0.7 0.1 0.1 0.1\n"],
        [meme, r#"{"name": "J", "pcm": [[9, 1, 0, 0]]}"#],
        [transfac, uniprobe],
        [transfac, ">s1\nACG\n>s2\nACG\n"],
    ] {
        assert!(noted(&parts.concat(), "belong to no matrix"), "{parts:?}");
    }
    assert!(!noted(meme, "passed over") && !noted(transfac, "passed over"));
    assert!(noted(&[transfac, "AC T2\nDE none\n//\n"].concat(), "'T2' has no matrix"));
    assert!(noted(&transfac.replace("02", "03"), "'03' is not the next position"));
    let (_file, motifs) = file(transfac.replace("02", "O2"));
    refused(&format!("score --motifs {motifs} --score 100%"), 2, &["line 4", "position"]);
}

#[test]
fn a_comment_names_the_columns_of_any_matrix() {
    let consensus = |text: &str| {
        let (_file, motifs) = file(text);
        let found = rows(&format!("score --motifs {motifs} --score 100%"));
        Vec::from_iter(found.iter().map(|row| row["consensus"].as_str().unwrap().to_owned()))
    };
    let pairs = "TT TG TC TA GT GG GC GA CT CG CC CA AT AG AC AA";
    assert_eq!(consensus(&format!("# {pairs}\n0 5 0 0 0 0 0 0 0 0 0 0 0 0 0 -1\n")), ["TG"]);
    assert_eq!(consensus("# order: T G C A\n9 1 0 0\n0 8 1 1\n1 0 9 0\n"), ["TGC"]);
    let line = "\u{feff}{\"name\": \"J\", \"pcm\": [[9, 1, 0, 0]]}\n";
    assert_eq!(consensus(&line.repeat(2)), ["A", "A"]);
}

#[test]
fn each_layout_of_rebase_gives_its_sites() {
    let legend = "<ENZYME NAME> x\n<PROTOTYPE> x\n<SOURCE> x\n<RECOGNITION SEQUENCE> x\n";
    for (layout, body) in [
        ("bionet", "DpnII (MboI)  ^GATC\nTaqII  GACCGA(11/9),CACCCA(11/9)\n".to_owned()),
        ("proto", "DpnII  ^GATC\nTaqII  GACCGA (11/9)\nTaqII  CACCCA (11/9)\n".to_owned()),
        (
            "itype2",
            "DpnII\tMboI\t^GATC\t\tN\nTaqII\t\tGACCGA(11/9),CACCCA(11/9)\t3(6)\tBCN\n".to_owned(),
        ),
        ("withrefm", "<1>DpnII\n<2>\n<3>^GATC\n<7>BN\n<1>TaqII\n<3>GACCGA,CACCCA\n".to_owned()),
        ("allenz", format!("{legend}<1>DpnII\n<3>A\n<4>^GATC\n<1>TaqII\n<4>GACCGA,CACCCA\n")),
    ] {
        let list = format!("REBASE version 0   {layout}.0\n=-=-=-\nA list\n=-=-=-\n\n{body}");
        assert_eq!(
            names_and_patterns(&list, ""),
            ["DpnII=GATC", "TaqII=GACCGA", "TaqII=CACCCA"],
            "{layout}"
        );
    }
}

#[test]
fn a_rival_column_never_wins_without_a_word() {
    assert_eq!(names_and_patterns("name\tmotif\tcore\nx\tGA[AT]C\tGAT\n", ""), ["x=GA[AT]C"]);
    assert_eq!(
        names_and_patterns("Enzyme\tSite\tOverhang\nMboI\t^GATC\tGATC\n", ""),
        ["MboI=^GATC"]
    );
    assert_eq!(
        names_and_patterns("name,pattern\na,GATC\nname,pattern\nb,GGAT\n", ""),
        ["a=GATC", "b=GGAT"]
    );
    let run = |list: &str, options: &str| {
        let (_file, path) = file(list);
        paa(&format!("count --patterns {path} --each -n 9 --at-least 1 {options}"))
    };
    for (list, candidates) in [
        ("GANTC ccrM\nCCWGG dcm\n", "1, 2"),
        ("WGATA,GATA\nCANTG,MYC\n", "1, 2"),
        ("name,fwd,rev\np1,GGATCTCGGG,TTTGATCAAA\n", "'fwd', 'rev'"),
    ] {
        let outcome = run(list, "");
        assert!(
            outcome.status == 2 && outcome.stderr.contains(candidates),
            "{list}: {}",
            outcome.stderr
        );
    }
    for (list, options, note) in [
        ("gene,tag\nx1,GATC\nx2,GGAT\n", "--column 2", "'tag' is read as a pattern"),
        ("tags\ngatc\nggat\n", "", "'tags' is read as a pattern"),
        ("\"a\tGATC\nb\tCCWGG\nc\"\tGGAT\n", "", "one cell of 3 lines"),
    ] {
        assert!(run(list, options).stderr.contains(note), "{list}");
    }
}

#[test]
fn files_of_another_kind_are_named_for_what_they_are() {
    let (_file, archive) = file([&b"f.fa"[..], &[0; 253], b"ustar", &[0; 250]].concat());
    refused(&format!("scan GATC --in {archive}"), 2, &["a tar archive"]);
    let (_file, joined) = file("LOCUS a\nORIGIN\n 1 gatc\n//\n@read\nGATC\n+\nIIII\n");
    refused(&format!("scan GATC --in {joined}"), 2, &["FASTQ"]);
    let (_genome, genome) = file(">r1\nGATCGATC\n");
    let (_file, ranges) = file("\"\",\"seqnames\",\"start\",\"end\"\n\"1\",\"r1\",1,4\n");
    refused(&format!("scan GATC --in {ranges} --genome {genome}"), 2, &["GRanges"]);
    let (_file, background) = file("A 0.4 C 0.1 G 0.2 T 0.3\n");
    let report = json(&format!("count AC -n 2 --at-least 1 --model {background} --exact"));
    assert_eq!(fraction(&report["results"]["p_value"]), weight("1/25"));
}
