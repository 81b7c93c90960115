//! The study's web server: its public files, and two calls that take answers in and give none out.

mod api;
mod files;

use std::net::{IpAddr, Ipv6Addr, SocketAddr, TcpListener};
use std::num::NonZeroU32;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::extract::{ConnectInfo, DefaultBodyLimit, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};

use self::files::Files;
use crate::{Error, Store, Study};

/// The most bytes in a request. A trial takes about 300.
const MOST_BYTES: usize = 4096;
/// For how many seconds an address may save up requests, as for loading its pictures.
const BURST_SECONDS: NonZeroU32 = NonZeroU32::new(10).unwrap();

/// Nothing is loaded from elsewhere, and no script runs but the study's own files.
const POLICY: &str = "default-src 'self'; style-src 'self' 'unsafe-inline'; font-src data:; \
                      img-src 'self' data:; base-uri 'none'";

/// The server's limits.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ServeOptions {
    /// Requests in a second from one address, on average.
    pub max_rate: NonZeroU32,
    /// No one else is admitted once this many have consented.
    pub max_participants: u32,
    /// Takes a client's address from the last entry of `X-Forwarded-For`, which the proxy must set.
    pub behind_proxy: bool,
}

impl Default for ServeOptions {
    fn default() -> Self {
        Self {
            max_rate: const { NonZeroU32::new(50).unwrap() },
            max_participants: 10_000,
            behind_proxy: false,
        }
    }
}

struct Server {
    study: Study,
    store: Mutex<Store>,
    files: Files,
    options: ServeOptions,
    limiter: DefaultKeyedRateLimiter<IpAddr>,
    warn: Box<dyn Fn(&Error) + Send + Sync>,
}

/// Serves a study until the process ends, which it may at any moment.
///
/// `ready` is called once requests can be taken, and `warn` with each fault in storing one.
pub fn serve(
    study: Study,
    listener: TcpListener,
    options: ServeOptions,
    ready: impl FnOnce(),
    warn: impl Fn(&Error) + Send + Sync + 'static,
) -> Result<(), Error> {
    let quota = Quota::per_second(options.max_rate)
        .allow_burst(options.max_rate.saturating_mul(BURST_SECONDS));
    let server = Arc::new(Server {
        files: Files::of(&study)?,
        store: Mutex::new(Store::for_serving(&study)?),
        limiter: RateLimiter::keyed(quota),
        warn: Box::new(warn),
        study,
        options,
    });
    let router = Router::new()
        .route("/api/session", post(api::session))
        .route("/api/trial", post(api::trial))
        .fallback_service(get(files::serve).with_state(server.clone()))
        .layer(DefaultBodyLimit::max(MOST_BYTES))
        .layer(middleware::from_fn_with_state(server.clone(), guard))
        .with_state(server.clone());
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .max_blocking_threads(16)
        .enable_all()
        .build();
    let serving = async {
        listener.set_nonblocking(true)?;
        let listener = tokio::net::TcpListener::from_std(listener)?;
        tokio::spawn(async move {
            loop {
                tokio::time::sleep(Duration::from_secs(60)).await;
                server.limiter.retain_recent();
            }
        });
        ready();
        axum::serve(
            listener,
            router.into_make_service_with_connect_info::<SocketAddr>(),
        )
        .await
    };
    runtime
        .and_then(|runtime| runtime.block_on(serving))
        .map_err(Error::Serving)
}

/// Limits the rate, and marks every answer.
async fn guard(
    State(server): State<Arc<Server>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    request: Request,
    next: Next,
) -> Response {
    let forwarded = request
        .headers()
        .get_all("x-forwarded-for")
        .iter()
        .next_back()
        .filter(|_| server.options.behind_proxy);
    let forwarded =
        forwarded.and_then(|value| value.to_str().ok()?.rsplit(',').next()?.trim().parse().ok());
    let client = match forwarded.unwrap_or(peer.ip()).to_canonical() {
        // One household has a whole /64.
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    };
    let mut response = match server.limiter.check_key(&client) {
        Ok(()) => next.run(request).await,
        Err(_) => (
            StatusCode::TOO_MANY_REQUESTS,
            [(header::RETRY_AFTER, "1")],
            "too many requests",
        )
            .into_response(),
    };
    let headers = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // The page's address holds the participant's id.
        (header::REFERRER_POLICY, "no-referrer"),
    ];
    response
        .headers_mut()
        .extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
