//! What ROS's variables ask for. What cannot be honoured is refused, so that no robot is open to more than was meant.

use crate::{
    error::{Error, Result},
    files::excerpt,
};

/// Above it, DDS's ports would not fit 16 bits.
const HIGHEST_DOMAIN: u16 = 232;

/// The domain to join.
pub fn domain() -> Result<u16> {
    let variable = |name: &str| {
        std::env::var_os(name)
            .unwrap_or_default()
            .to_string_lossy()
            .trim()
            .to_owned()
    };
    domain_of(variable, has_only_loopback())
}

fn domain_of(variable: impl Fn(&str) -> String, has_only_loopback: bool) -> Result<u16> {
    let refusal = |name: &str, fault: &str| {
        Err(Error::new(format!(
            "--ros: {name}={} {fault}",
            excerpt(&variable(name))
        )))
    };
    let unconfined = "confines ROS to this host, but Botyard's DDS would listen on every interface. \
                      Run both in a container or a network namespace that has only loopback, or unset it";

    let range = "ROS_AUTOMATIC_DISCOVERY_RANGE";
    match variable(range).to_uppercase().as_str() {
        "" | "SUBNET" | "SYSTEM_DEFAULT" => {}
        "OFF" => {
            return refusal(
                range,
                "turns discovery off, so no node could find Botyard. Unset it",
            );
        }
        // ROS takes any other word for LOCALHOST.
        _ if !has_only_loopback => return refusal(range, unconfined),
        _ => {}
    }
    if variable("ROS_LOCALHOST_ONLY") == "1" && !has_only_loopback {
        return refusal("ROS_LOCALHOST_ONLY", unconfined);
    }
    if variable("ROS_SECURITY_ENABLE").eq_ignore_ascii_case("true") {
        return refusal(
            "ROS_SECURITY_ENABLE",
            "asks for DDS security, which Botyard lacks. Unset it",
        );
    }

    let domain = variable("ROS_DOMAIN_ID");
    match domain.parse() {
        _ if domain.is_empty() => Ok(0),
        Ok(domain @ 0..=HIGHEST_DOMAIN) => Ok(domain),
        _ => refusal(
            "ROS_DOMAIN_ID",
            &format!("is no domain. Give 0 to {HIGHEST_DOMAIN}"),
        ),
    }
}

/// Only Linux tells. The file lists the interfaces of this process's network namespace.
fn has_only_loopback() -> bool {
    std::fs::read_to_string("/proc/self/net/dev").is_ok_and(|table| {
        let mut interfaces = table.lines().filter_map(|line| line.split_once(':'));
        interfaces.all(|(name, _)| name.trim() == "lo")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(name: &str, value: &str, has_only_loopback: bool) -> Result<u16> {
        let variable = |asked: &str| {
            if asked == name {
                value.into()
            } else {
                String::new()
            }
        };
        domain_of(variable, has_only_loopback)
    }

    #[test]
    fn discovery_that_is_confined_to_the_host_needs_a_host_with_only_loopback() {
        for (name, value) in [
            ("ROS_LOCALHOST_ONLY", "1"),
            ("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST"),
        ] {
            assert!(
                with(name, value, false)
                    .unwrap_err()
                    .to_string()
                    .contains(name)
            );
            assert_eq!(with(name, value, true), Ok(0));
        }
        assert!(with("ROS_AUTOMATIC_DISCOVERY_RANGE", "OFF", true).is_err());
        assert!(with("ROS_SECURITY_ENABLE", "true", true).is_err());
        assert_eq!(with("ROS_LOCALHOST_ONLY", "0", false), Ok(0));
    }

    #[test]
    fn the_domain_is_a_small_number() {
        assert_eq!(with("ROS_DOMAIN_ID", "42", false), Ok(42));
        assert!(with("ROS_DOMAIN_ID", "233", false).is_err());
        assert!(with("ROS_DOMAIN_ID", "one", false).is_err());
    }
}
