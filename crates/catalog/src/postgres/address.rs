//! Reads a `postgres://` URL, and fills its gaps from the `PG*` variables as libpq does. No error
//! repeats any of the URL, since a mistyped password can end up in each of its parts.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use semiont_disk::error::{Error, INVALID_VALUE, Result};

/// Each setting, and the variable that stands in for it.
const SETTINGS: [(&str, &str); 17] = [
    ("host", "PGHOST"),
    ("port", "PGPORT"),
    ("dbname", "PGDATABASE"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("passfile", "PGPASSFILE"),
    ("options", "PGOPTIONS"),
    ("application_name", "PGAPPNAME"),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
    ("target_session_attrs", "PGTARGETSESSIONATTRS"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
    ("schema", ""),
    ("pool_size", ""),
];
const DEFAULT_PORT: u16 = 5432;

/// It has no `Debug`, so that its password cannot be printed.
pub struct Address {
    settings: BTreeMap<&'static str, String>,
    home: Option<PathBuf>,
    /// Names or folders of sockets, each with its port.
    pub hosts: Vec<(String, u16)>,
}

pub fn invalid(flaw: impl std::fmt::Display) -> Error {
    Error::new(INVALID_VALUE, format!("The catalog's URL, or a PG* variable, {flaw}"))
}

impl Address {
    pub fn parse(url: &str, variables: &HashMap<String, String>) -> Result<Self> {
        let variable = |name: &str| variables.get(name).filter(|value| !value.is_empty()).cloned();
        let mut settings = settings_in(url.trim())?;
        for (name, value) in SETTINGS.iter().filter_map(|(name, of)| Some((name, variable(of)?))) {
            settings.entry(name).or_insert(value);
        }
        if let Some(user) = variable("USER").or_else(|| variable("USERNAME")) {
            settings.entry("user").or_insert(user);
        }
        let mut address = Self { settings, home: variable("HOME").map(PathBuf::from), hosts: Vec::new() };
        address.hosts = address.read_hosts()?;
        Ok(address)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.settings.get(name).map(String::as_str)
    }

    pub fn number(&self, name: &str) -> Result<Option<u32>> {
        let parse = |text: &str| text.parse().map_err(|_| invalid(format!("has a {name} that is no number")));
        self.get(name).map(parse).transpose()
    }

    /// The file that a setting names, or else libpq's usual one if it exists.
    pub fn file(&self, name: &str, in_home: &str) -> Option<PathBuf> {
        let usual = || Some(self.home.as_ref()?.join(in_home)).filter(|path| path.exists());
        self.get(name).map(PathBuf::from).or_else(usual)
    }

    pub fn password(&self) -> Option<String> {
        let in_file = || self.password_in(&self.file("passfile", ".pgpass")?);
        self.get("password").map(str::to_owned).or_else(in_file)
    }

    fn password_in(&self, file: &Path) -> Option<String> {
        let (text, user) = (std::fs::read_to_string(file).ok()?, self.get("user")?);
        text.trim_start_matches('\u{FEFF}').lines().map(fields_of).find_map(|fields| {
            let fits = |(host, port): &(String, u16)| {
                let host = if host.starts_with('/') { "localhost" } else { host };
                let own = [host, &port.to_string(), self.get("dbname").unwrap_or(user), user];
                own.iter().zip(&fields).all(|(own, field)| field == "*" || field == own)
            };
            fields.get(4).filter(|_| self.hosts.iter().any(fits)).cloned()
        })
    }

    fn read_hosts(&self) -> Result<Vec<(String, u16)>> {
        let list = |name| self.get(name).unwrap_or_default().split(',').collect::<Vec<_>>();
        let (hosts, ports) = (list("host"), list("port"));
        let host_at = |(at, host): (usize, &&str)| {
            let port = match ports.get(if ports.len() == 1 { 0 } else { at }).copied().unwrap_or_default() {
                "" => DEFAULT_PORT,
                digits => digits.parse().map_err(|_| invalid(format!("has a bad port. {ESCAPING}")))?,
            };
            Ok((if host.is_empty() { "localhost" } else { host }.to_owned(), port))
        };
        hosts.iter().enumerate().map(host_at).collect()
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let hosts: Vec<_> = self.hosts.iter().map(|(host, port)| format!("{host}:{port}")).collect();
        write!(formatter, "{}/{}", hosts.join(","), self.get("dbname").unwrap_or_default())
    }
}

const ESCAPING: &str = "In a URL's password, write ? as %3F, @ as %40 and % as %25";

fn settings_in(url: &str) -> Result<BTreeMap<&'static str, String>> {
    let rest = url.strip_prefix("postgres://").or_else(|| url.strip_prefix("postgresql://"));
    let rest = rest.ok_or_else(|| invalid("does not start with postgres:// or postgresql://"))?;
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (login, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let (servers, database) = rest.split_once('/').unwrap_or((rest, ""));
    let (hosts, ports): (Vec<_>, Vec<_>) = servers.split(',').map(host_and_port).unzip();
    let (hosts, ports) = (hosts.join(","), ports.join(","));

    let mut pairs = vec![("user", user), ("password", password), ("dbname", database), ("host", &hosts)];
    pairs.extend((ports.contains(|letter| letter != ',')).then_some(("port", ports.as_str())));
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        pairs.push(match pair {
            "ssl=true" => ("sslmode", "require"),
            _ => pair.split_once('=').unwrap_or_default(),
        });
    }
    let mut settings = BTreeMap::new();
    for (name, value) in pairs {
        let (name, _) = SETTINGS.iter().find(|(known, _)| *known == name).ok_or_else(|| {
            let known = SETTINGS.map(|(name, _)| name).join(", ");
            invalid(format!("has a setting that is none of {known}. {ESCAPING}"))
        })?;
        let value = percent_decode_str(value).decode_utf8().ok().filter(|value| !value.contains('\0'));
        let value = value.ok_or_else(|| invalid(format!("has a {name} that is no text. {ESCAPING}")))?;
        settings.extend((!value.is_empty()).then(|| (*name, value.into_owned())));
    }
    Ok(settings)
}

fn host_and_port(server: &str) -> (&str, &str) {
    match server.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((host, rest)) => (host, rest.trim_start_matches(':')),
        None => server.split_once(':').unwrap_or((server, "")),
    }
}

/// Of a line in a password file, where a backslash protects the next letter.
fn fields_of(line: &str) -> Vec<String> {
    let (mut fields, mut field, mut letters) = (Vec::new(), String::new(), line.chars());
    while let Some(letter) = letters.next() {
        match letter {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.push(letters.next().unwrap_or(letter)),
            _ => field.push(letter),
        }
    }
    fields.push(field);
    fields
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(url: &str, variables: &[(&str, &str)]) -> Result<Address> {
        Address::parse(url, &variables.iter().map(|&(name, value)| (name.into(), value.into())).collect())
    }

    #[test]
    fn the_url_goes_before_the_variables() {
        let variables = [("PGHOST", "other"), ("PGPORT", "7"), ("PGDATABASE", "base"), ("PGPASSWORD", "x")];
        for (url, shown, password) in [
            ("postgres://", "other:7/base", "x"),
            ("postgresql://me:a%3Fb/c@d:e@db/docs", "db:7/docs", "a?b/c@d:e"),
            ("postgres://[::1]:9,two/?password=%C3%A9", "::1:9,two:5432/base", "é"),
            ("postgres://%2Frun%2Fpg/docs", "/run/pg:7/docs", "x"),
            ("postgres://db:1/docs?host=/run&port=2", "/run:2/docs", "x"),
        ] {
            let address = parse(url, &variables).unwrap();
            assert_eq!((address.to_string(), address.password()), (shown.into(), Some(password.into())));
        }
    }

    #[test]
    fn no_error_repeats_a_password() {
        for url in [
            "mysql://me:hush@db",
            "postgres://me:hush?hush@db/docs",
            "postgres://me:1?hush=hush@db/docs",
            "postgres://me:hush/docs",
            "postgres://me:hush%FF@db",
        ] {
            let message = parse(url, &[]).err().unwrap().message;
            assert!(!message.contains("hush"), "{message}");
        }
    }

    #[test]
    fn a_password_file_gives_its_first_line_that_fits() {
        let home = tempfile::tempdir().unwrap();
        let lines =
            "\u{FEFF}db:1:*:me:first\r\n#db:*:*:*:no\r\n\r\ndb:*:docs:me:a\\:b\\\\\r\n*:*:*:*:any\r\n";
        std::fs::write(home.path().join(".pgpass"), lines).unwrap();
        let password = |url| parse(url, &[("HOME", home.path().to_str().unwrap())]).unwrap().password();
        assert_eq!(password("postgres://me@db:1/docs").unwrap(), "first");
        assert_eq!(password("postgres://me@db/docs").unwrap(), "a:b\\");
        assert_eq!(password("postgres://you@db/docs").unwrap(), "any");
    }
}
