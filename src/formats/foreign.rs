//! The names of formats that nothing here reads, by the first bytes of a file.

const SAVE: &str = "save it as CSV or plain text";
const UNPACK: &str = "give plain or gzipped text";
const CONVERT: &str = "convert it to FASTA";

/// Where the header of a tar archive has its mark.
const TAR_MARK_OFFSET: usize = 257;

/// The beginning, what it shows, and what would work.
const KNOWN: [(&[u8], &str, &str); 24] = [
    (b"\xfd7zXZ", "compressed by xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed by zstd", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"Rar!\x1a", "a RAR archive", UNPACK),
    (b"PK\x03\x04", "a zip archive or a workbook", "give plain or gzipped text, such as CSV"),
    (b"\xd0\xcf\x11\xe0", "a workbook or document of Microsoft Office", SAVE),
    (b"%PDF-", "a PDF document", SAVE),
    (b"{\\rtf", "an RTF document", SAVE),
    (b"<!doctype html", "a web page", SAVE),
    (b"<html", "a web page", SAVE),
    (b"\x89PNG", "a picture", SAVE),
    (b"BAM\x01", "a BAM file", CONVERT),
    (b"CRAM\x02", "a CRAM file", CONVERT),
    (b"CRAM\x03", "a CRAM file", CONVERT),
    (
        b"\x43\x27\x41\x1a",
        "a 2bit file",
        "give it as ⟦genome⟧ with regions, or convert it to FASTA",
    ),
    (b"ABIF\0", "an ABI trace", CONVERT),
    (b"@HD\t", "a SAM file", CONVERT),
    (b"@SQ\t", "a SAM file", CONVERT),
    (b"##fileformat=VCF", "a VCF file", "give the sequences as FASTA"),
    (b"##gff-version", "a GFF file", "give the sequences as FASTA"),
    (b"CLUSTAL ", "a Clustal alignment", CONVERT),
    (b"# STOCKHOLM", "a Stockholm alignment", CONVERT),
    (b"#NEXUS", "a NEXUS file", CONVERT),
    (b"version https://git-lfs", "a pointer of Git LFS", "fetch the file itself"),
];

/// Why a file that begins like this is not read.
pub(super) fn refusal(head: &[u8]) -> Option<String> {
    let head = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head);
    let begins =
        |start: &[u8]| head.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start));
    let text = String::from_utf8_lossy(head);
    let cells: Vec<_> = text.lines().next().unwrap_or_default().split('\t').collect();
    let is_whole = |cell: &&str| cell.parse::<u64>().is_ok();
    let (what, advice) = match KNOWN.iter().find(|known| begins(known.0)) {
        Some(known) => (known.1, known.2),
        None if matches!(head, [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', ..]) => {
            ("compressed by bzip2", UNPACK)
        }
        None if head.get(TAR_MARK_OFFSET..).is_some_and(|mark| mark.starts_with(b"ustar")) => {
            ("a tar archive", UNPACK)
        }
        None if ["<mzML", "<indexedmzML", "<mzXML"].iter().any(|tag| text.contains(tag)) => {
            ("a spectrum in mzML or mzXML", "export its peaks as a list")
        }
        None if begins(b"chr") && cells.len() > 2 && cells[1..3].iter().all(is_whole) => {
            ("a BED file", "give the sequences of its regions as FASTA")
        }
        None => return None,
    };
    Some(format!("it is {what}; {advice}"))
}
