//! A semiring of one's own. With "max" as the sum and "plus" on logarithms as the product, the
//! engine finds the most likely path to each value, in place of the total over all paths.

use paa::semiring::{Embed, Semiring, laws};
use paa::{Error, Limits, Method, Number, Paa, Weight};

struct MaxPlus;

impl Semiring for MaxPlus {
    type Elem = f64;

    fn zero(&self) -> f64 {
        f64::NEG_INFINITY
    }

    fn one(&self) -> f64 {
        0.0
    }

    fn is_zero(&self, a: &f64) -> bool {
        *a == f64::NEG_INFINITY
    }

    fn add(&self, a: &f64, b: &f64) -> f64 {
        a.max(*b)
    }

    fn mul(&self, a: &f64, b: &f64) -> f64 {
        a + b
    }
}

impl Embed for MaxPlus {
    fn embed(&self, weight: &Weight) -> paa::Result<f64> {
        let probability = Number::from(weight.clone()).to_f64();
        probability.map(f64::log2).ok_or_else(|| Error::Input(format!("{weight} is not a number")))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    laws::check(&MaxPlus, &[-1.0, -2.5, -8.0], |a, b| a == b)?;

    let mut week = Paa::builder(0);
    let dry = week.adding_state("dry", [(0, Weight::one())]);
    let wet = week.adding_state("wet", [(1, Weight::one())]);
    week.transition(dry, dry, "0.8".parse()?).transition(dry, wet, "0.2".parse()?);
    week.transition(wet, dry, "0.4".parse()?).transition(wet, wet, "0.6".parse()?);
    for (days, log) in week.build(dry)?.run(&MaxPlus, 7, Method::Auto, &Limits::default())? {
        println!("the most likely week with {days} wet days has probability {:.5}", log.exp2());
    }
    Ok(())
}
