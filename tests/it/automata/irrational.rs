//! Irrational probabilities and the named laws. The expected digits are mpmath's, from closed forms.

use serde_json::Value;

use crate::common::*;

fn run(emit: &str, options: &str) -> Value {
    let (_kept, path) =
        file(format!("format = 1\nstart = 's'\nstates.s = {{ emit = {emit}, next = 's' }}"));
    json(&format!("run {path} {options}"))
}

#[test]
fn every_method_covers_the_true_number() {
    let model = "--model 'H=exp(-1),T=1-exp(-1)'";
    for method in ["push", "doubling", "inversion"] {
        let report =
            json(&format!("count H {model} -n 3000 --at-least 2999 --digits 25 --method {method}"));
        rounds_to(&report["results"]["p_value"], "6.743015901305191432538113e-1300");
    }
    let long = json("count H --model 'H=log(2)/1e12,T=1-log(2)/1e12' -n 1e12 --at-most 1");
    rounds_to(&long["results"]["p_value"], "8.46574e-1");
    let moments = json("count H --model 'H=pi/4,T=1-pi/4' -n 1000 --max 1 --digits 20");
    rounds_to(&moments["results"]["mean"], "7.8539816339744830962e2");
    rounds_to(&moments["results"]["variance"], "1.6854788832936339594e2");
    let wait = json("wait HH --model 'H=sqrt(1/2),T=1-sqrt(1/2)' --digits 40");
    rounds_to(&wait["results"]["mean"], "3.414213562373095048801688724209698078570e0");
    let (_kept, draws) = file("probability\nexp(-1)\nexp(-2)\n2^(-1/3)\n");
    rounds_to(&json(&format!("total {draws} --at-least 3"))["results"]["p_value"], "3.95160e-2");
}

#[test]
fn the_laws_have_their_tails_in_their_ends() {
    let tail = |emit: &str, options: &str| {
        run(emit, &format!("{options} --digits 20"))["results"]["p_value"].clone()
    };
    rounds_to(&tail("'poisson(4, 40)'", "-n 1 --at-least 40"), "3.0063477381244053931e-26");
    rounds_to(&tail("'poisson(1/2, 30)'", "-n 10 --at-most 3"), "2.6502591529736170580e-1");
    rounds_to(
        &tail("'poisson(m, 30)'", "-n 10 --at-most 3 --at m=0.5"),
        "2.6502591529736170580e-1",
    );
    rounds_to(&tail("'normal(1, 2, -60, 60)'", "-n 1 --at-least 60"), "2.2451311768291083467e-188");
    rounds_to(&tail("'normal(1, 2, -5, 60)'", "-n 2 --at-most=-10"), "8.8789889369827976463e-6");
    rounds_to(&tail("'normal(0, sqrt(3), -9, 9)'", "-n 1 --at-most 0"), "6.1358500365777625176e-1");
    rounds_to(&tail("'binomial(3, exp(-1))'", "-n 2 --at-least 6"), "2.4787521766663584230e-3");
}

#[test]
fn a_probability_may_be_a_function_of_the_value() {
    let report =
        run("{ 1 = 'exp(-v - 1)', 0 = '1 - exp(-v - 1)' }", "--until 'v == 3' --digits 20");
    rounds_to(&report["results"]["mean"], "3.0192874850577363204e1");
}

#[test]
fn parameters_stay_formulas_and_pi_may_be_one() {
    let text = |line: &str| json(line)["results"]["p_value"]["symbolic"]["text"].clone();
    assert_eq!(text("count HH --model 'H=pi,T=1-pi' -n 2 --at-least 1"), "pi^2");
    assert_eq!(text("count HH --model 'H=exp(-x),T=1-exp(-x)' -n 2 --at-least 1"), "exp(-x)^2");
    let exact = |line: &str| json(line)["results"]["p_value"]["exact"].clone();
    assert_eq!(
        exact("count HH --model 'H=pi/4,T=1-pi/4' -n 2 --at-least 1 --at pi=1 --exact"),
        "1/16"
    );
    assert_eq!(
        exact("count HH --model 'H=pow(x, 1/3),T=1-x^(1/3)' -n 2 --at-least 1 --at x=1/8 --exact"),
        "1/4"
    );
}

#[test]
fn what_needs_fractions_says_so() {
    let count = |chance: &str, options: &str| {
        format!("count HH --model 'H={chance},T=1-({chance})' -n 5 --at-least 1 {options}")
    };
    refused(&count("2^(-1/3)", "--exact"), 2, &["no fraction", "--digits"]);
    refused(&count("sqrt(2)", ""), 2, &["not a probability"]);
    refused(&count("log(0)", ""), 2, &["above 0"]);
    refused(&count("(-8)^(1/3)", ""), 2, &["negative"]);
    refused(&count("sin(1)", ""), 2, &["no function"]);
    refused(&count("exp(-x)", "--solve 0.5"), 2, &["polynomials"]);
    refused(&count("sqrt(2)^2-2", ""), 3, &["told from 0"]);
    refused(&count("exp(-1e9)", ""), 3, &["limit"]);
}
