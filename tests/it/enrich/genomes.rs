//! Regions of a genome, in each of its formats.

use std::fs;
use std::io::Write;
use std::path::Path;

use flate2::write::GzEncoder;
use oorandom::Rand32;

use crate::common::*;

const LINE: usize = 60;
type Genome = Vec<(&'static str, String)>;

fn genome() -> Genome {
    let mut random = Rand32::new(6);
    let mut chromosome = |pieces: usize| {
        let piece = |number: usize| match dna(&mut random, 997, 0.3 + 0.04 * (number % 10) as f32) {
            _ if number % 17 == 5 => "N".repeat(101),
            letters if number % 7 == 3 => letters.to_lowercase(),
            letters => letters,
        };
        (0..pieces).map(piece).collect()
    };
    vec![("chr1", chromosome(300)), ("chr2", chromosome(40))]
}

/// The text, and its index.
fn wrapped(genome: &Genome) -> (String, String) {
    let mut text = String::new();
    let mut index = String::new();
    for (name, letters) in genome {
        text += &format!(">{name} made up\n");
        index += &format!("{name}\t{}\t{}\t{LINE}\t{}\n", letters.len(), text.len(), LINE + 1);
        text.extend(
            letters
                .as_bytes()
                .chunks(LINE)
                .map(|line| format!("{}\n", str::from_utf8(line).unwrap())),
        );
    }
    (text, index)
}

/// Blocks of gzip, and the index of their offsets.
fn in_blocks(text: &str) -> (Vec<u8>, Vec<u8>) {
    const BLOCK: usize = 5000;
    let mut packed = Vec::new();
    let mut offsets = vec![((text.len() - 1) / BLOCK) as u64];
    for (number, block) in text.as_bytes().chunks(BLOCK).enumerate() {
        offsets.extend(
            [packed.len(), number * BLOCK]
                .map(|offset| offset as u64)
                .iter()
                .filter(|_| number > 0),
        );
        let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(block).unwrap();
        packed.extend(encoder.finish().unwrap());
    }
    (packed, offsets.iter().flat_map(|offset| offset.to_le_bytes()).collect())
}

fn two_bit(genome: &Genome) -> Vec<u8> {
    let words = |numbers: &[usize]| {
        Vec::from_iter(numbers.iter().flat_map(|&number| (number as u32).to_le_bytes()))
    };
    let mut head = words(&[0x1A41_2743, 0, genome.len(), 0]);
    let mut body = Vec::new();
    let head_size = head.len() + genome.iter().map(|(name, _)| name.len() + 5).sum::<usize>();
    for (name, letters) in genome {
        let letters = letters.as_bytes();
        head.extend(
            [&[name.len() as u8], name.as_bytes(), &words(&[head_size + body.len()])].concat(),
        );
        body.extend(words(&[letters.len()]));
        for is_in in [|letter: &u8| *letter == b'N', u8::is_ascii_lowercase] {
            let starts = Vec::from_iter(
                (0..letters.len())
                    .filter(|&at| is_in(&letters[at]) && (at == 0 || !is_in(&letters[at - 1]))),
            );
            let lengths =
                Vec::from_iter(starts.iter().map(|&start| {
                    letters[start..].iter().take_while(|letter| is_in(letter)).count()
                }));
            body.extend(words(&[&[starts.len()], &starts[..], &lengths].concat()));
        }
        body.extend(words(&[0]));
        let code = |letter: Option<&u8>| {
            b"TCAG"
                .iter()
                .position(|base| Some(*base) == letter.map(u8::to_ascii_uppercase))
                .unwrap_or(0) as u8
        };
        body.extend(
            letters.chunks(4).map(|four| (0..4).fold(0, |byte, at| byte << 2 | code(four.get(at)))),
        );
    }
    [head, body].concat()
}

fn write(folder: &Path, name: &str, content: impl AsRef<[u8]>) -> String {
    fs::write(folder.join(name), content).unwrap();
    folder.join(name).display().to_string()
}

#[test]
fn every_format_gives_the_same_letters_and_the_same_controls() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, content: &[u8]| write(folder.path(), name, content);
    let genome = genome();
    let (text, index) = wrapped(&genome);
    let (packed, offsets) = in_blocks(&text);
    for name in ["indexed.fa.fai", "blocks.fa.gz.fai", "stale.fa.fai"] {
        write(name, index.as_bytes());
    }
    write("blocks.fa.gz.gzi", &offsets);
    let files = [
        write("plain.fa", text.as_bytes()),
        write("windows.fa", text.replace('\n', "\r\n").as_bytes()),
        write("indexed.fa", text.as_bytes()),
        write("stale.fa", text.replace(" made up", "").as_bytes()),
        write("packed.fa.gz", &[&packed[..], &[0; 700]].concat()),
        write("blocks.fa.gz", &packed),
        write("genome.2bit", &two_bit(&genome)),
    ];
    let regions = Vec::from_iter(
        (0..70)
            .rev()
            .map(|number| (number % 2, number * 503 * (8 - 7 * (number % 2)), 150 + number)),
    );
    let bed = String::from_iter(regions.iter().map(|&(chromosome, start, length)| {
        format!("{}\t{start}\t{}\n", genome[chromosome].0, start + length)
    }));
    let bed = write("peaks.bed", format!("track name=peaks\n{bed}").as_bytes());
    let record = |&(chromosome, start, length): &(usize, usize, usize)| {
        format!(
            ">{}:{start}-{}\n{}\n",
            genome[chromosome].0,
            start + length,
            &genome[chromosome].1[start..start + length]
        )
    };
    let cut_out = write("peaks.fa", String::from_iter(regions.iter().map(record)).as_bytes());

    let matches = rows(&format!("scan GAN --matches --mask-lower-case --in {cut_out}"));
    let enriched = rows(&format!("enrich GATC GGCC --in {bed} --genome {}", files[0]));
    assert!(matches.len() > 300 && enriched[0]["control_observed"].as_i64() > Some(20));
    for path in &files {
        assert_eq!(
            rows(&format!("scan GAN --matches --mask-lower-case --in {bed} --genome {path}")),
            matches,
            "{path}"
        );
        let report = json(&format!("enrich GATC GGCC --in {bed} --genome {path}"));
        assert_eq!(report["rows"].as_array(), Some(&enriched), "{path}");
        assert_eq!(has_note(&report, "index"), path.ends_with("stale.fa"), "{report}");
    }
}

#[test]
fn drawn_controls_keep_apart_from_the_regions() {
    // A word that only the regions have.
    let mut random = Rand32::new(7);
    let peaks = Vec::from_iter((0..60).map(|_| {
        format!(
            "{}{}ACGTTGCAAGCTTC{}",
            dna(&mut random, 500, 0.5),
            dna(&mut random, 43, 0.5),
            dna(&mut random, 43, 0.5)
        )
    }));
    let (_genome, genome) = file(format!(">1\n{}\n", peaks.concat()));
    let (_bed, bed) = file(String::from_iter(
        (0..60).map(|number| format!("1 {} {}\n", 600 * number + 500, 600 * number + 600)),
    ));
    let report = json(&format!("enrich ACGTTGCAAGCTTC --in {bed} --genome {genome}"));
    assert!(report["controls"].as_i64() > Some(120), "{report}");
    assert_eq!(
        [&report["rows"][0]["observed"], &report["rows"][0]["control_observed"]],
        [&report["cases"], &0.into()]
    );
}

#[test]
fn a_size_is_taken_about_the_summit_or_the_centre() {
    let (_genome, genome) = file(">chr1\nAAAACCCCGGGGTTTT\n");
    let words = |bed: &str, options: &str| {
        let (_bed, bed) = file(bed);
        let table = rows(&format!("scan NNNN --matches --in {bed} --genome {genome} {options}"));
        Vec::from_iter(table.iter().map(|row| {
            format!(
                "{} {} {}",
                row["word"].as_str().unwrap(),
                row["start"],
                row["strand"].as_str().unwrap()
            )
        }))
    };
    assert_eq!(words("chr1\t2\t14\n", "--size 4"), ["CCGG 1 +"]);
    assert_eq!(
        words("chr1\t2\t14\tpeak\t0\t.\t1\t1\t1\t2\n", "--size 4 --genome-coordinates"),
        ["AACC 3 +"]
    );
    assert_eq!(words("chr1\t1\t5\tpeak\t0\t-\n", "--genome-coordinates"), ["GTTT 2 -"]);
    assert_eq!(words("chr1\t0\t2\n", "--size 6"), ["AAAA 3 +"]);
}

#[test]
fn a_region_that_the_genome_lacks_is_refused_with_the_cause() {
    let (_genome, genome) = file(">chr1\nAAAACCCCGGGGTTTT\n");
    let causes = [
        ("chr1\t0\t4\n1\t0\t4\n", "it has 'chr1'"),
        ("chr1\t0\t4\nchr9\t0\t4\n", "no 'chr9'"),
        ("chr1\t0\t4\nchr1\t8\t17\n", "off the end of chr1, which has 16"),
        ("chr1\t0\t4\nchr1\t8\t9e15\n", "off the end"),
        ("chr1\t0\t4\nchr1\t8\t3\n", "before its start"),
        ("chr1\t0\t4\nchr1\t-1\t3\n", "no coordinate"),
    ];
    for (bed, cause) in causes {
        let (_bed, bed) = file(bed);
        refused(&format!("enrich AC --in {bed} --genome {genome}"), 2, &["line 2", cause]);
        refused(&format!("enrich AC --in {bed}"), 2, &["BED", "--genome"]);
    }
}
