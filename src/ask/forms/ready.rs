//! A command whose input is read, and which reads it again only for a case that it cannot serve.

use super::Request;
use crate::ask::call::Call;
use crate::ask::command::{Command, Prepared, Study};
use crate::engine::Solver;
use crate::error::Result;
use crate::report::Report;
use crate::statistic::Case;

pub(super) struct Ready {
    command: Box<dyn Command>,
    call: Call,
    /// The case that it was prepared for.
    case: Case,
    prepared: Prepared,
}

impl Ready {
    pub fn new(mut command: Box<dyn Command>, case: Case, call: &Call) -> Result<Self> {
        command.dials().set(case);
        let prepared = command.prepare(call)?;
        Ok(Self { command, call: call.clone(), case, prepared })
    }

    /// The same command, prepared for another case.
    pub fn anew(&self, case: Case, solver: &Solver) -> Result<Self> {
        Self::new(self.command.clone(), case, &self.call.with_solver(solver))
    }

    pub fn study(&self) -> Option<&dyn Study> {
        if let Prepared::Study(study) = &self.prepared { Some(&**study) } else { None }
    }

    pub fn serves(&self, case: &Case) -> bool {
        match self.study() {
            Some(study) => study.serves_every_length() || case.length == self.case.length,
            None => *case == self.case,
        }
    }

    /// The reports for cases that it serves.
    fn served(&self, cases: &[Case], solver: &Solver) -> Result<Vec<Report>> {
        let reports = match &self.prepared {
            Prepared::Job(job) => vec![job(solver)?; cases.len()],
            Prepared::Study(study) => study.reports(
                &Request { cases, view: self.call.view, levels: &self.call.levels },
                solver,
            )?,
        };
        Ok(match self.call.view {
            Some(_) => reports.into_iter().map(|report| report.without("n")).collect(),
            None => reports,
        })
    }

    /// The report for each case.
    pub fn reports(&self, cases: &[Case], solver: &Solver) -> Result<Vec<Report>> {
        if cases.iter().all(|case| self.serves(case)) {
            return self.served(cases, solver);
        }
        let progress = solver.quota().task("rows", cases.len() as f64);
        let mut reports = Vec::new();
        let share_a_reading = |a: &Case, b: &Case| self.study().is_some() && a.length == b.length;
        for group in cases.chunk_by(share_a_reading) {
            reports.extend(match self.serves(&group[0]) {
                true => self.served(group, solver)?,
                false => self.anew(group[0], solver)?.served(group, solver)?,
            });
            progress.advance(group.len() as f64)?;
        }
        Ok(reports)
    }

    /// The report for one case. Work that was cut short does not pass for one.
    pub fn report(&self, case: Case, solver: &Solver) -> Result<Report> {
        let report = self.reports(&[case], solver)?.swap_remove(0);
        solver.quota().check().map(|()| report)
    }
}
