//! Regular expressions, whose letters may be IUPAC codes.

use regex_syntax::ast::parse::ParserBuilder;
use regex_syntax::ast::{
    AssertionKind, Ast, ClassBracketed, ClassPerlKind, ClassSet, ClassSetItem, ErrorKind, Literal,
    RepetitionKind, RepetitionRange, Span,
};

use super::iupac;
use crate::automata::{Expression, LetterSet};
use crate::error::{Error, Result, quoted};
use crate::text::Alphabet;

const DEEPEST: u32 = 100;

struct Translator<'a> {
    text: &'a str,
    alphabet: &'a Alphabet,
}

impl Translator<'_> {
    fn place(&self, span: &Span) -> usize {
        self.text[..span.start.offset].chars().count()
    }

    fn fault(&self, span: &Span, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("position {} of {}: {cause}", self.place(span) + 1, quoted(self.text)))
    }

    fn unsupported(&self, span: &Span) -> Error {
        self.fault(
            span,
            format!(
                "{} has no meaning in a sequence",
                quoted(&self.text[span.start.offset..span.end.offset])
            ),
        )
    }

    fn letter(&self, literal: &Literal) -> Result<LetterSet> {
        iupac::set(literal.c, self.alphabet)
            .ok_or_else(|| self.alphabet.unknown(literal.c, self.place(&literal.span), self.text))
    }

    fn item(&self, item: &ClassSetItem) -> Result<LetterSet> {
        match item {
            ClassSetItem::Literal(literal) => self.letter(literal),
            ClassSetItem::Range(range) => {
                let within = |letter: char| (range.start.c..=range.end.c).contains(&letter);
                let fits = |written: char| {
                    [written, written.to_ascii_lowercase(), written.to_ascii_uppercase()]
                        .into_iter()
                        .any(|form| {
                            within(form)
                                && self.alphabet.index(form) == self.alphabet.index(written)
                        })
                };
                Ok(self.alphabet.set(
                    &self
                        .alphabet
                        .letters()
                        .iter()
                        .filter(|&&letter| fits(letter))
                        .collect::<String>(),
                ))
            }
            ClassSetItem::Bracketed(class) => self.class(class),
            ClassSetItem::Union(union) => {
                union.items.iter().try_fold(0, |set, item| Ok(set | self.item(item)?))
            }
            _ => Err(self.unsupported(item.span())),
        }
    }

    fn class(&self, class: &ClassBracketed) -> Result<LetterSet> {
        let ClassSet::Item(item) = &class.kind else {
            return Err(self.unsupported(&class.span));
        };
        self.item(item).map(|set| if class.negated { self.alphabet.all() & !set } else { set })
    }

    fn expression(&self, ast: &Ast) -> Result<Expression> {
        let all =
            |parts: &[Ast]| parts.iter().map(|part| self.expression(part)).collect::<Result<_>>();
        Ok(match ast {
            Ast::Empty(_) | Ast::Flags(_) => Expression::Sequence(Vec::new()),
            Ast::Literal(literal) => Expression::Set(self.letter(literal)?),
            Ast::Dot(_) => Expression::Set(self.alphabet.all()),
            Ast::ClassPerl(class) if class.kind == ClassPerlKind::Word && !class.negated => {
                Expression::Set(self.alphabet.all())
            }
            Ast::ClassBracketed(class) => Expression::Set(self.class(class)?),
            Ast::Assertion(assertion) => match assertion.kind {
                AssertionKind::StartLine | AssertionKind::StartText => Expression::Start,
                AssertionKind::EndLine | AssertionKind::EndText => Expression::End,
                _ => return Err(self.unsupported(ast.span())),
            },
            Ast::Repetition(repetition) => {
                let (least, most) = match repetition.op.kind {
                    RepetitionKind::ZeroOrOne => (0, Some(1)),
                    RepetitionKind::ZeroOrMore => (0, None),
                    RepetitionKind::OneOrMore => (1, None),
                    RepetitionKind::Range(RepetitionRange::Exactly(times)) => (times, Some(times)),
                    RepetitionKind::Range(RepetitionRange::AtLeast(least)) => (least, None),
                    RepetitionKind::Range(RepetitionRange::Bounded(least, most)) => {
                        (least, Some(most))
                    }
                };
                Expression::Repeat(Box::new(self.expression(&repetition.ast)?), least, most)
            }
            Ast::Group(group) => self.expression(&group.ast)?,
            Ast::Alternation(choice) => Expression::Choice(all(&choice.asts)?),
            Ast::Concat(sequence) => {
                let parts: Vec<Expression> = all(&sequence.asts)?;
                let mut after_letter =
                    parts.iter().zip(&sequence.asts).skip_while(|part| part.0.lengths().0 == 0);
                if let Some((_, mark)) = after_letter.find(|part| *part.0 == Expression::Start) {
                    let cause = "the text cannot start after a letter; leave out the mark of a cut";
                    return Err(self.fault(mark.span(), cause));
                }
                Expression::Sequence(parts)
            }
            _ => return Err(self.unsupported(ast.span())),
        })
    }
}

pub(super) fn parse(text: &str, alphabet: &Alphabet) -> Result<Expression> {
    let translator = Translator { text, alphabet };
    let mut parser = ParserBuilder::new().nest_limit(DEEPEST).build();
    let ast = parser.parse(text).map_err(|error| match error.kind() {
        ErrorKind::NestLimitExceeded(_) => Error::too_large(format!(
            "{} is nested deeper than the limit of {DEEPEST}; leave out brackets that group nothing",
            quoted(text)
        )),
        kind => translator.fault(error.span(), kind),
    })?;
    translator.expression(&ast)
}
