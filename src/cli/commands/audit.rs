use crate::cli::args::Audit;
use crate::cli::console::Console;
use crate::cli::progress::{self, Total};
use crate::cli::{Status, format};
use semiont_audit::{self as audit, AuditReport};
use semiont_disk::error::Result;
use semiont_events::Project;

pub fn run(args: &Audit, console: &mut Console) -> Result<Status> {
    let project = Project::open(&args.project)?;
    let store = args.store.as_ref().map(|it| it.open(&console.cancel)).transpose()?.map(|it| it.store);
    let job = console.job();
    let report =
        progress::show("Auditing", Total::Unknown, &job, || audit::audit(project.root(), store, &job))?;
    console.report(&report, |console| {
        list_findings(&report, console)?;
        summarize(&report, console)
    })?;
    Ok(Status::sound_if(report.sound))
}

/// What matters most comes last, where it stays on the screen.
fn list_findings(report: &AuditReport, console: &mut Console) -> Result<()> {
    for found in &report.unreferenced {
        let size = format::size(found.entry.byte_size);
        console.finding("unreferenced", &[format!("{} ({size})", format::path(&found.path))])?;
    }
    for problem in &report.log_problems {
        let line = problem.line.map(|line| format!(":{line}")).unwrap_or_default();
        let place = format!("{}{line}", format::path(&problem.path));
        let owner = problem.resource_id.as_ref().map(|id| resource(id, problem.name.as_deref()));
        let details: Vec<_> = owner.into_iter().chain([place, problem.message.clone()]).collect();
        console.finding("log problem", &details)?;
    }
    for found in &report.unreadable {
        let owner = found.resource_id.as_ref().map(|id| resource(id, found.name.as_deref()));
        let details: Vec<_> = owner.into_iter().chain([format::problem(&found.problem)]).collect();
        console.finding("unreadable", &details)?;
    }
    for (label, findings) in
        [("changed", &report.changed), ("damaged", &report.damaged), ("missing", &report.missing)]
    {
        for found in findings {
            console.finding(
                label,
                &[resource(&found.resource_id, Some(&found.name)), format::path(&found.path)],
            )?;
        }
    }
    Ok(())
}

fn resource(id: &str, name: Option<&str>) -> String {
    const SHOWN_CHARACTERS: usize = 200;
    match name.filter(|name| !name.is_empty()) {
        Some(name) if name.chars().nth(SHOWN_CHARACTERS).is_some() => {
            format!("{name:.SHOWN_CHARACTERS$}… ({id})")
        }
        Some(name) => format!("{name} ({id})"),
        None => id.to_owned(),
    }
}

fn summarize(report: &AuditReport, console: &mut Console) -> Result<()> {
    let verdict = format::tally(&[
        (report.missing.len(), "missing"),
        (report.damaged.len(), "damaged"),
        (report.changed.len(), "changed"),
        (report.unreadable.len(), "unreadable"),
        (
            report.log_problems.len(),
            if report.log_problems.len() == 1 { "log problem" } else { "log problems" },
        ),
    ]);
    console.line(format!(
        "Checked {}, {} and {}: {}.",
        format::count(report.resources, "resource"),
        format::count(report.events, "event"),
        format::files(report.checked, report.bytes),
        verdict.as_deref().unwrap_or("all sound"),
    ))?;
    if !report.unreferenced.is_empty() {
        let bytes = report.unreferenced.iter().map(|found| found.entry.byte_size).sum();
        let files = format::files(report.unreferenced.len() as u64, bytes);
        console.line(format!("No event refers to {files}; see 'semiont-content gc --help'."))?;
    }
    Ok(())
}
