//! Links the system's OpenBLAS for the `lapack` feature. ndarray-linalg's own way to do so builds
//! an HTTP and TLS client, which it needs only to download OpenBLAS.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if cfg!(feature = "lapack") {
        println!("cargo::rustc-link-lib=openblas");
    }
}
