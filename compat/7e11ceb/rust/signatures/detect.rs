use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::str::FromStr;

use im_core::ndarray::{Array2, ArrayView2, ArrayView3, ArrayView4};
use im_core::{Cancel, Complex64, System};
use im_detect::{
    Decisions, Detector, DetectorConfig, EpConfig, Error, GibbsConfig, Method, Received,
    SoftDecisions, SoftDetector, SoftMethod,
};

fn functions<'a>() {
    functions! {
        DetectorConfig::new: fn(Method) -> DetectorConfig;
        DetectorConfig::with_node_budget: fn(DetectorConfig, u64) -> Result<DetectorConfig, Error>;
        DetectorConfig::with_gibbs: fn(DetectorConfig, GibbsConfig) -> DetectorConfig;
        DetectorConfig::with_ep: fn(DetectorConfig, EpConfig) -> DetectorConfig;
        DetectorConfig::method: fn(&DetectorConfig) -> Method;
        DetectorConfig::node_budget: fn(&DetectorConfig) -> u64;
        DetectorConfig::build: fn(&DetectorConfig, &System, usize) -> Result<Box<dyn Detector>, Error>;
        DetectorConfig::build_soft: fn(&DetectorConfig, &System, usize, SoftMethod) -> Result<Box<dyn SoftDetector>, Error>;
        Decisions::new: fn(Array2<u8>) -> Decisions;
        Decisions::bits: fn(&Decisions) -> ArrayView2<'_, u8>;
        Decisions::into_bits: fn(Decisions) -> Array2<u8>;
        Decisions::inexact: fn(&Decisions) -> &[bool];
        Decisions::inexact_frames: fn(&Decisions) -> usize;
        EpConfig::with_iterations: fn(EpConfig, u64) -> Result<EpConfig, Error>;
        EpConfig::with_damping: fn(EpConfig, f64) -> Result<EpConfig, Error>;
        EpConfig::with_local_search: fn(EpConfig, bool) -> EpConfig;
        GibbsConfig::with_mixing: fn(GibbsConfig, f64) -> Result<GibbsConfig, Error>;
        GibbsConfig::with_min_stall: fn(GibbsConfig, f64) -> Result<GibbsConfig, Error>;
        GibbsConfig::with_stall_scale: fn(GibbsConfig, f64) -> Result<GibbsConfig, Error>;
        GibbsConfig::with_restart_scale: fn(GibbsConfig, f64) -> Result<GibbsConfig, Error>;
        GibbsConfig::with_max_iterations: fn(GibbsConfig, u64) -> Result<GibbsConfig, Error>;
        GibbsConfig::with_max_restarts: fn(GibbsConfig, u64) -> Result<GibbsConfig, Error>;
        Method::all: fn() -> &'static [Method];
        Received::flat: fn(ArrayView2<'a, Complex64>, ArrayView3<'a, Complex64>, f64) -> Result<Received<'a>, Error>;
        Received::ofdm: fn(ArrayView3<'a, Complex64>, ArrayView4<'a, Complex64>, f64) -> Result<Received<'a>, Error>;
        Received::with_cancel: fn(Received<'a>, Cancel) -> Received<'a>;
        Received::frames: fn(&Received<'a>) -> usize;
        Received::y: fn(&'a Received<'a>) -> ArrayView3<'a, Complex64>;
        Received::h: fn(&'a Received<'a>) -> ArrayView4<'a, Complex64>;
        Received::noise_variance: fn(&Received<'a>) -> f64;
        Received::cancel: fn(&'a Received<'a>) -> &'a Cancel;
        SoftDecisions::new: fn(Array2<f64>) -> SoftDecisions;
        SoftDecisions::llrs: fn(&SoftDecisions) -> ArrayView2<'_, f64>;
        SoftDecisions::into_llrs: fn(SoftDecisions) -> Array2<f64>;
        SoftDecisions::inexact: fn(&SoftDecisions) -> &[bool];
        SoftDecisions::inexact_frames: fn(&SoftDecisions) -> usize;
    }
}

fn traits() {
    traits! {
        DetectorConfig: Clone, Debug, PartialEq, Default, Send, Sync;
        Decisions: Clone, Debug, PartialEq, Eq, Send, Sync;
        EpConfig: Clone, Debug, PartialEq, Default, Send, Sync;
        Error: std::error::Error, Send, Sync;
        GibbsConfig: Clone, Debug, Default, PartialEq, Send, Sync;
        Method: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Display, FromStr, Send, Sync;
        Received<'_>: Clone, Debug, Send, Sync;
        SoftMethod: Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Display, FromStr, Send, Sync;
        SoftDecisions: Clone, Debug, PartialEq, Send, Sync;
    }
}

fn error_variants(value: Error) {
    variants! {
        value as Error:
        Core(im_core::Error);
        MethodName { name: String } ..;
        SoftMethodName { name: String } ..;
        NoLapack { method: Method } ..;
        Unsupported { method: Method, needs: &'static str, instead: Option<Method> } ..;
        TooLarge { method: Method, what: &'static str, size: f64, limit: u32, instead: Option<Method> } ..;
        TooFewReceiveAntennas { method: Method, receive_antennas: usize, transmit_antennas: usize, instead: Option<Method> } ..;
        NoSoftOutput { method: Method } ..;
        SoftTooLarge { soft: SoftMethod, what: &'static str, size: f64, limit: u32, max_log_serves: bool } ..;
        Lapack { message: String } ..;
        Parameter { name: &'static str, value: f64, rule: &'static str } ..;
        Shape { name: &'static str, found: Vec<usize>, wanted: String } ..;
        NotFinite { name: &'static str, frame: usize, value: Complex64 } ..;
        Cancelled;
        Custom(Box<dyn std::error::Error + Send + Sync>);
    }
}

fn method_variants(value: Method) {
    variants! {
        value as Method:
        Ml;
        Exhaustive;
        Enumeration;
        TreeSearch;
        PerSubcarrier;
        Gibbs;
        Mmse;
        Zf;
        Ep;
        Greedy;
        MmseF64;
        ZfF64;
    }
}

fn soft_method_variants(value: SoftMethod) {
    variants! {
        value as SoftMethod:
        MaxLog;
        LogMap;
    }
}
