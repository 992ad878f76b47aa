//! What a caller may choose, and how the environment fills in the rest.

use std::time::Duration;

use object_store::path::Path;
use reqwest::Url;
use serde::Deserialize;

use crate::environment::Environment;
use crate::function::Function;
use semiont_disk::error::{Error, INVALID_VALUE, Result};

const PATH_STYLE: &str = "SEMIONT_CONTENT_FORCE_PATH_STYLE";
const DEFAULT_REGION: &str = "us-east-1";
const DEFAULT_IDLE_TIMEOUT_MS: u32 = 30_000;
const DEFAULT_MAX_RETRIES: u32 = 5;

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Config {
    pub bucket: String,
    pub prefix: String,
    pub endpoint: Option<String>,
    pub region: Option<String>,
    pub credentials: Option<Credentials>,
    pub allow_http: Option<bool>,
    pub force_path_style: Option<bool>,
    pub idle_timeout_ms: Option<u32>,
    pub max_retries: Option<u32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Credentials {
    Keys {
        access_key_id: String,
        secret_access_key: String,
        session_token: Option<String>,
    },
    /// From the metadata service of an EC2 instance, which is never asked unbidden.
    Instance,
    #[serde(skip)]
    Function(Function),
}

/// A checked [`Config`] with nothing left open but the credentials.
#[derive(Debug)]
pub struct Settings {
    pub bucket: String,
    /// Empty, or ends with `/`.
    pub prefix: String,
    pub region: String,
    /// Has no `/` at its end.
    pub bucket_url: String,
    /// Where a web identity is traded for keys.
    pub token_service_url: String,
    pub sends_checksum_headers: bool,
    pub idle_timeout: Duration,
    pub max_retries: u32,
}

impl Config {
    /// Reads `s3://bucket` or `s3://bucket/prefix`. As with other S3 tools, nothing is percent-decoded.
    pub fn from_url(url: &str) -> Result<Self> {
        let rest =
            url.strip_prefix("s3://").ok_or_else(|| invalid("URL", url, "it must start with s3://"))?;
        let (bucket, prefix) = rest.split_once('/').unwrap_or((rest, ""));
        Ok(Self { bucket: bucket.to_owned(), prefix: prefix.to_owned(), ..Self::default() })
    }

    pub(crate) fn settle(&self, env: &Environment) -> Result<Settings> {
        let bucket = &self.bucket;
        if !is_name(bucket, b"-._") {
            // In a URL, these would set off a secret.
            let shown =
                if bucket.trim_start_matches("s3://").contains([':', '@']) { "[hidden]" } else { bucket };
            return Err(invalid("bucket", shown, "a name holds only letters, digits, '-', '.' and '_'"));
        }
        let region = (self.region.as_deref().or(env.get("AWS_REGION")).or(env.get("AWS_DEFAULT_REGION")))
            .unwrap_or(DEFAULT_REGION);
        if !is_name(region, b"-_") {
            return Err(invalid("region", region, "a name holds only letters, digits, '-' and '_'"));
        }
        let endpoint =
            self.endpoint.as_deref().or(env.get("AWS_ENDPOINT_URL_S3")).or(env.get("AWS_ENDPOINT_URL"));
        let allow_http = self.allow_http.unwrap_or_else(|| env.is_on("AWS_ALLOW_HTTP"));
        let path_style = self.force_path_style.or(env.get(PATH_STYLE).map(|_| env.is_on(PATH_STYLE)));
        let server = match endpoint {
            Some(endpoint) => checked_endpoint(endpoint, bucket, allow_http)?,
            None => checked_endpoint(&amazon_url("s3", region), bucket, false)?,
        };
        Ok(Settings {
            bucket: bucket.clone(),
            prefix: checked_prefix(&self.prefix)?,
            region: region.to_owned(),
            bucket_url: bucket_url(server, bucket, path_style.unwrap_or(endpoint.is_some())),
            token_service_url: (env.get("AWS_ENDPOINT_URL_STS"))
                .map_or_else(|| amazon_url("sts", region), str::to_owned),
            sends_checksum_headers: !(env.get("AWS_REQUEST_CHECKSUM_CALCULATION"))
                .is_some_and(|when| when.trim().eq_ignore_ascii_case("when_required")),
            idle_timeout: Duration::from_millis(
                self.idle_timeout_ms.unwrap_or(DEFAULT_IDLE_TIMEOUT_MS).into(),
            ),
            max_retries: self.max_retries.unwrap_or(DEFAULT_MAX_RETRIES),
        })
    }
}

fn is_name(text: &str, punctuation: &[u8]) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphanumeric())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || punctuation.contains(&byte))
}

fn checked_prefix(prefix: &str) -> Result<String> {
    let path = Path::parse(prefix).map_err(|_| {
        invalid("prefix", prefix, "no part of it may be empty, be '.' or '..', or hold a control character")
    })?;
    Ok(if path.as_ref().is_empty() { String::new() } else { format!("{path}/") })
}

fn checked_endpoint(endpoint: &str, bucket: &str, allow_http: bool) -> Result<Url> {
    // These could hold a secret, so the message leaves the value out.
    if endpoint.contains(['@', '?', '#']) {
        let message = "Invalid S3 endpoint: it may hold no user name, password, query or fragment";
        return Err(Error::new(INVALID_VALUE, message));
    }
    let url = Url::parse(endpoint)
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https") && url.as_str().parse::<http::Uri>().is_ok())
        .ok_or_else(|| {
            invalid("endpoint", endpoint, "it must be a URL that starts with https:// or http://")
        })?;
    if url.scheme() == "http" && !allow_http {
        return Err(invalid("endpoint", endpoint, "plain HTTP needs allowHttp: true or AWS_ALLOW_HTTP=true"));
    }
    if url.path().trim_matches('/') == bucket {
        return Err(invalid("endpoint", endpoint, "leave the bucket out, since it is added"));
    }
    Ok(url)
}

fn amazon_url(service: &str, region: &str) -> String {
    let domain = match region.split('-').next() {
        Some("cn") => "amazonaws.com.cn",
        Some("eusc") => "amazonaws.eu",
        _ => "amazonaws.com",
    };
    format!("https://{service}.{region}.{domain}")
}

fn bucket_url(mut server: Url, bucket: &str, is_path_style: bool) -> String {
    // A server's certificate covers one label before its own name.
    let is_one_label = !bucket.contains(|c: char| c == '.' || c == '_' || c.is_ascii_uppercase());
    let host = server.domain().filter(|_| is_one_label && !is_path_style).map(|it| format!("{bucket}.{it}"));
    let is_in_host = host.is_some_and(|host| server.set_host(Some(&host)).is_ok());
    let server = server.as_str().trim_end_matches('/');
    if is_in_host { server.to_owned() } else { format!("{server}/{bucket}") }
}

fn invalid(what: &str, value: &str, reason: &str) -> Error {
    Error::new(INVALID_VALUE, format!("Invalid S3 {what} {value:?}: {reason}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settle(url: &str, variables: &[(&str, &str)]) -> Settings {
        Config::from_url(url).unwrap().settle(&variables.iter().copied().collect()).unwrap()
    }

    #[test]
    fn addresses_amazon_by_host_name_where_its_certificate_allows() {
        assert_eq!(settle("s3://docs", &[]).bucket_url, "https://docs.s3.us-east-1.amazonaws.com");
        assert_eq!(
            settle("s3://docs.example", &[("AWS_DEFAULT_REGION", "eu-west-1")]).bucket_url,
            "https://s3.eu-west-1.amazonaws.com/docs.example"
        );
        assert_eq!(
            settle("s3://docs", &[("AWS_REGION", "cn-north-1"), ("AWS_DEFAULT_REGION", "x")]).bucket_url,
            "https://docs.s3.cn-north-1.amazonaws.com.cn"
        );
    }

    #[test]
    fn puts_the_bucket_in_the_path_or_the_host_as_told() {
        for (bucket, endpoint, force_path_style, expected) in [
            ("docs", None, Some(true), "https://s3.us-east-1.amazonaws.com/docs"),
            ("docs", None, Some(false), "https://docs.s3.us-east-1.amazonaws.com"),
            ("docs", Some("https://s3.test"), None, "https://s3.test/docs"),
            ("docs", Some("https://s3.test"), Some(true), "https://s3.test/docs"),
            ("docs", Some("https://s3.test:9000/base/"), Some(false), "https://docs.s3.test:9000/base"),
            ("my.docs", Some("https://s3.test"), Some(false), "https://s3.test/my.docs"),
            ("Docs", Some("https://s3.test"), Some(false), "https://s3.test/Docs"),
            ("docs", Some("https://127.0.0.1"), Some(false), "https://127.0.0.1/docs"),
            ("docs", Some("https://[::1]"), Some(false), "https://[::1]/docs"),
        ] {
            let (bucket, endpoint) = (bucket.to_owned(), endpoint.map(str::to_owned));
            let config = Config { bucket, endpoint, force_path_style, ..Config::default() };
            assert_eq!(config.settle(&Environment::default()).unwrap().bucket_url, expected);
        }
        let variables = [("AWS_ENDPOINT_URL", "https://s3.test"), (PATH_STYLE, "false")];
        assert_eq!(settle("s3://docs", &variables).bucket_url, "https://docs.s3.test");
    }

    #[test]
    fn finds_the_token_service_of_each_partition() {
        for (region, expected) in [
            ("eu-west-1", "https://sts.eu-west-1.amazonaws.com"),
            ("us-gov-west-1", "https://sts.us-gov-west-1.amazonaws.com"),
            ("cn-northwest-1", "https://sts.cn-northwest-1.amazonaws.com.cn"),
            ("eusc-de-east-1", "https://sts.eusc-de-east-1.amazonaws.eu"),
        ] {
            assert_eq!(settle("s3://docs", &[("AWS_REGION", region)]).token_service_url, expected);
        }
    }

    #[test]
    fn prefers_the_endpoint_that_is_set_for_s3() {
        let variables =
            [("AWS_ENDPOINT_URL", "https://all.test"), ("AWS_ENDPOINT_URL_S3", "https://s3.test/")];
        assert_eq!(settle("s3://docs", &variables).bucket_url, "https://s3.test/docs");
    }

    #[test]
    fn ends_a_prefix_with_one_slash() {
        for (url, prefix) in
            [("s3://b", ""), ("s3://b/", ""), ("s3://b/a~%20", "a~%20/"), ("s3://b/a/c/", "a/c/")]
        {
            assert_eq!(settle(url, &[]).prefix, prefix);
        }
    }
}
