//! The options that choose a part of a distribution.

use super::declare::{Declaration, Declared, setting};
use super::{Options, Sort, Unset, Visitor};

use crate::formats::values::integer;
use crate::statistic::{Axis, Part};

fn declarations() -> [Declared<Part>; 3] {
    [
        setting("max", "K", integer, |part, max| *part = Part::UpTo(max), |part| part.max().is_some())
            .help(r#"Give the distribution up to K, whose last cell is "K or more". The default is six deviations around the mean."#)
            .excludes(&["at-least", "at-most"]),
        setting("at-least", "K", integer, |part: &mut Part, least| *part = part.at_least(least), |part| part.lower_bound().is_some())
            .help("Give the probability of K or more; a range such as 5..10 gives a table.")
            .sort(Sort::Axis(Axis::AtLeast)),
        setting("at-most", "K", integer, |part: &mut Part, most| *part = part.at_most(most), |part| part.upper_bound().is_some())
            .help("Give the probability of K or fewer; with `at_least`, that of the values between the two.")
            .sort(Sort::Axis(Axis::AtMost)),
    ]
    .map(Declared::hyphens)
}

impl Unset for Part {
    fn unset() -> Self {
        Self::Usual
    }
}

impl Options for Part {
    fn visit(&mut self, visitor: &mut Visitor) {
        declarations().visit(self, "", "", visitor);
    }
}
