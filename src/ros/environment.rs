//! What ROS's variables ask for. What cannot be honoured is refused, so that no robot is open to more than was meant.

use crate::{
    error::{Error, Result},
    files::excerpt,
};

/// Above it, DDS's ports would not fit 16 bits.
const HIGHEST_DOMAIN: u16 = 232;

/// Up to Humble, a node's id has 24 bytes. Ours have the 16 of later distributions.
const OLD_DISTRIBUTIONS: [&str; 8] = [
    "ardent", "bouncy", "crystal", "dashing", "eloquent", "foxy", "galactic", "humble",
];

/// The domain to join. `warn` is told of settings under which nodes may not find Botyard.
pub fn domain(warn: fn(&str)) -> Result<u16> {
    let variable = |name: &str| {
        std::env::var_os(name)
            .unwrap_or_default()
            .to_string_lossy()
            .trim()
            .to_owned()
    };
    let domain = domain_of(variable, has_only_loopback())?;
    doubts(variable).into_iter().for_each(warn);
    Ok(domain)
}

fn doubts(variable: impl Fn(&str) -> String) -> Vec<&'static str> {
    let mut doubts = Vec::new();
    if variable("RMW_IMPLEMENTATION").contains("zenoh") {
        doubts.push(
            "--ros: RMW_IMPLEMENTATION asks for rmw_zenoh_cpp, whose nodes do not speak DDS and will not see Botyard. \
             Run them with rmw_fastrtps_cpp or rmw_cyclonedds_cpp",
        );
    }
    if !variable("ROS_DISCOVERY_SERVER").is_empty() {
        doubts.push(
            "--ros: ROS_DISCOVERY_SERVER is set, but Botyard finds nodes only by multicast, and those of a discovery \
             server will not see it. Unset it for them",
        );
    }
    doubts
}

fn domain_of(variable: impl Fn(&str) -> String, has_only_loopback: bool) -> Result<u16> {
    let refusal = |name: &str, fault: &str| {
        Err(Error::new(format!(
            "--ros: {name}={} {fault}",
            excerpt(&variable(name))
        )))
    };
    if OLD_DISTRIBUTIONS.contains(&variable("ROS_DISTRO").to_lowercase().as_str()) {
        return refusal(
            "ROS_DISTRO",
            "is not supported: Botyard announces itself with the 16-byte ids of Iron, Jazzy and later, which can crash \
             older nodes on the same domain. Run your nodes on Jazzy or later",
        );
    }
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

    #[test]
    fn an_old_distribution_is_refused_and_other_middleware_is_warned_of() {
        let only = |name: &'static str, value: &'static str| {
            move |asked: &str| {
                if asked == name {
                    value.to_owned()
                } else {
                    String::new()
                }
            }
        };
        assert!(domain_of(only("ROS_DISTRO", "humble"), true).is_err());
        assert!(domain_of(only("ROS_DISTRO", "jazzy"), true).is_ok());
        assert_eq!(doubts(only("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")).len(), 1);
        assert_eq!(
            doubts(only("ROS_DISCOVERY_SERVER", "127.0.0.1:11811")).len(),
            1
        );
        assert!(doubts(only("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp")).is_empty());
    }
}
