//! Logs, on standard error.

use std::fmt;

use clap::{Args, ValueEnum};
use tracing::level_filters::LevelFilter;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

#[derive(Args)]
#[command(next_help_heading = "Logging")]
pub(crate) struct Logging {
    /// off, error, warn, info or debug [default: info for serve, else warn]
    #[arg(long, global = true, value_name = "LEVEL", env = "DEVSGATE_LOG")]
    log: Option<LevelFilter>,
    /// How log entries are written
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text")]
    log_format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Logging {
    /// A gateway that `is_child` of a run leaves most warnings to that run, but not those about its models' results.
    pub(crate) fn start(&self, default: LevelFilter, is_child: bool) {
        let level = self.log.unwrap_or(default);
        // Libraries log whole requests at their lower levels, credentials included.
        let targets = Targets::new().with_target("devsgate", level);
        let of_results = ["devsgate_namespace_registry", "devsgate_cells"].into_iter().filter(|_| is_child);
        let logs = tracing_subscriber::registry().with(targets.with_targets(of_results.map(|it| (it, Level::WARN))));
        let layer =
            tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false).log_internal_errors(false);
        match self.log_format {
            Format::Json => logs.with(layer.json().flatten_event(true)).init(),
            Format::Text if level > LevelFilter::WARN => logs.with(layer).init(),
            Format::Text => logs.with(layer.event_format(Warnings)).init(),
        }
    }
}

/// With nothing but warnings to show, they look like the command's own.
struct Warnings;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N> for Warnings {
    fn format_event(&self, context: &FmtContext<'_, S, N>, mut writer: Writer<'_>, event: &Event<'_>) -> fmt::Result {
        let mut fields = String::new();
        context.format_fields(Writer::new(&mut fields), event)?;
        let kind = if *event.metadata().level() == Level::ERROR { "error" } else { "warning" };
        writeln!(writer, "{kind}: {}", devsgate_xml::printable(&fields))
    }
}
