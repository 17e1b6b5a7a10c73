//! The IUPAC codes for sets of bases and of amino acids.

use crate::automata::LetterSet;
use crate::text::Alphabet;

/// The letters that `code` stands for. T and U stand for each other.
pub(super) fn set(code: char, alphabet: &Alphabet) -> Option<LetterSet> {
    if let Some(letter) = alphabet.index(code) {
        return Some(1 << letter);
    }
    let letters = match code.to_ascii_uppercase() {
        'X' if alphabet.is_protein() => return Some(alphabet.all()),
        'B' if alphabet.is_protein() => "DN",
        'Z' if alphabet.is_protein() => "EQ",
        'J' if alphabet.is_protein() => "IL",
        _ if !alphabet.is_nucleic() => return None,
        'T' | 'U' => "TU",
        'R' => "AG",
        'Y' => "CTU",
        'S' => "CG",
        'W' => "ATU",
        'K' => "GTU",
        'M' => "AC",
        'B' => "CGTU",
        'D' => "AGTU",
        'H' => "ACTU",
        'V' => "ACG",
        'N' => "ACGTU",
        _ => return None,
    };
    Some(alphabet.set(letters))
}
