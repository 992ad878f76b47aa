use std::collections::HashSet;
use std::env;
use std::path::Path;

use crate::cli::args::Audit;
use crate::cli::console::Console;
use crate::cli::progress::{self, Total};
use crate::cli::{Status, format, repair, wrong_use};
use semiont_audit::{self as audit, AuditReport, Difference, Finding};
use semiont_disk::error::{Error, IoContext, Result};
use semiont_events::{LogProblemKind, NO_LOG, Project};

pub fn run(args: &Audit, console: &mut Console) -> Result<Status> {
    let project = args.project.as_deref().map_or_else(|| nearest_project(console), Project::open)?;
    let store = args.store.as_ref().map(|it| it.open(&console.cancel)).transpose()?.map(|it| it.store);
    let job = console.job();
    let report =
        progress::show("Auditing", Total::Unknown, &job, || audit::audit(project.root(), store, &job))
            .map_err(|error| point_to_project(error, project.root()))?;
    console.report(&report, |console| {
        list_findings(&report, console)?;
        summarize(&report, console)?;
        advise(&report, console)
    })?;
    Ok(Status::sound_if(report.sound))
}

fn nearest_project(console: &Console) -> Result<Project> {
    let here = env::current_dir().during("open", Path::new("."))?;
    let project = Project::around(&here).next().ok_or_else(|| {
        wrong_use(format!(
            "No project is at or above '{}'. Name one: semiont-content audit PROJECT",
            here.display()
        ))
    })?;
    if project.root() != here && !console.wants_json {
        console.note(format!("Auditing the project at {}", project.root().display()));
    }
    Ok(project)
}

/// For somebody who named a folder inside the project, such as its store or its logs.
fn point_to_project(mut error: Error, named: &Path) -> Error {
    if error.code == NO_LOG
        && let Some(above) = Project::around(named).find(|it| it.has_logs() && it.root() != named)
    {
        error.message += &format!(". Did you mean '{}'?", above.root().display());
    }
    error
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
        let details: Vec<_> = owner.into_iter().chain([place, format::plain(&problem.message)]).collect();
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
        findings.iter().try_for_each(|found| console.finding(label, &details(found)))?;
    }
    Ok(())
}

fn details(found: &Finding) -> Vec<String> {
    let mut details = vec![resource(&found.resource_id, Some(&found.name)), format::path(&found.path)];
    if found.storage_uri.is_none() {
        details.push(format!("of type {}", format::type_name(&found.media_type)));
    }
    details.extend(found.difference.map(|difference| match difference {
        Difference::LineEndings => "It differs only in its line endings".to_owned(),
        Difference::GitLfsPointer => "It is a git-lfs pointer, not the content".to_owned(),
    }));
    let in_quarantine = |path: &String| format!("A damaged copy is in quarantine, at {}", format::path(path));
    details.extend(found.quarantined.as_ref().map(in_quarantine));
    details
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

fn advise(report: &AuditReport, console: &mut Console) -> Result<()> {
    let findings = [&report.changed, &report.damaged, &report.missing].into_iter().flatten();
    let for_content = findings.map(|found| match (found.difference, &found.storage_uri, found.actual) {
        (Some(Difference::LineEndings), ..) => repair::LINE_ENDINGS,
        (Some(Difference::GitLfsPointer), ..) => repair::LFS_POINTER,
        (None, None, _) => repair::STORED_CONTENT,
        (None, Some(_), Some(_)) => repair::CHANGED_FILE,
        (None, Some(_), None) => repair::MISSING_FILE,
    });
    let for_logs = report.log_problems.iter().map(|problem| match problem.kind {
        LogProblemKind::UnreadableLog => repair::UNREADABLE,
        _ => repair::LOG,
    });
    let for_unreadable = report.unreadable.iter().map(|_| repair::UNREADABLE);
    let mut given = HashSet::new();
    let advice = for_logs.chain(for_unreadable).chain(for_content);
    advice.filter(|text| given.insert(*text)).try_for_each(|text| console.paragraph(text))
}
