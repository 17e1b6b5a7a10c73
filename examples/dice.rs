//! The paper's dice game. A bag holds dice of 6, 12 and 20 faces. Draw one and roll it: the first
//! subtracts from the score, and the others add to it. How likely is a loss after 100 draws?

use paa::{Arithmetic, Paa, Solver, Weight, uniform};

fn main() -> paa::Result<()> {
    let mut game = Paa::builder(0);
    let dice = [("d6", -6..=-1), ("d12", 1..=12), ("d20", 1..=20)];
    let dice = dice.map(|(name, faces)| game.adding_state(name, uniform(faces)));
    for from in dice {
        for to in dice {
            game.transition(from, to, Weight::ratio(1, 3)?);
        }
    }
    let game = game.build(dice[0])?;
    let solver = Solver::new(Arithmetic::Float);
    println!("P(score <= 0) = {}", solver.at_most(&game, 100, 0)?);
    Ok(())
}
