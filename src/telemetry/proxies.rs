//! A visitor's address, behind proxies that the operator trusts.

use std::{
    net::{IpAddr, SocketAddr},
    str::FromStr,
};

use actix_web::HttpRequest;
use ipnet::IpNet;

/// An address, or a range of them.
#[derive(Clone)]
pub struct Network(IpNet);

impl FromStr for Network {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let network = text
            .trim()
            .parse()
            .ok()
            .or_else(|| text.trim().parse::<IpAddr>().ok().map(IpNet::from));
        network
            .map(Self)
            .ok_or("write an address or a range, such as 127.0.0.1 or 10.0.0.0/8")
    }
}

#[derive(Clone)]
pub struct Proxies(pub Vec<Network>);

/// Each proxy adds to `X-Forwarded-For` whom it heard from. So it is believed from the right, as
/// far as the proxies are trusted.
pub fn address(request: &HttpRequest) -> String {
    let Some(mut address) = request.peer_addr().map(|peer| peer.ip().to_canonical()) else {
        return String::new();
    };
    let proxies = request
        .app_data::<Proxies>()
        .map_or(&[][..], |Proxies(networks)| networks);
    let hops = request
        .headers()
        .get_all("X-Forwarded-For")
        .flat_map(|list| list.to_str().unwrap_or("?").split(','));
    for hop in hops.collect::<Vec<_>>().into_iter().rev().map(str::trim) {
        let earlier = hop
            .parse::<IpAddr>()
            .or_else(|_| hop.parse().map(|with_port: SocketAddr| with_port.ip()));
        match earlier {
            Ok(earlier)
                if proxies
                    .iter()
                    .any(|Network(network)| network.contains(&address)) =>
            {
                address = earlier.to_canonical()
            }
            _ => break,
        }
    }
    address.to_string()
}
