//! BERs under the project's conventions from separate NumPy and C++ programs. The source is the
//! reference table `ber.csv` that came with the project's specification.

pub(crate) struct Reference {
    /// n_t, n_rf and n_r.
    pub(crate) antennas: [u64; 3],
    pub(crate) modulation: &'static str,
    /// N, n_f, k and L.
    pub(crate) ofdm: Option<[u64; 4]>,
    pub(crate) detector: &'static str,
    /// The SNR in dB, the BER, and its standard error over frames.
    pub(crate) points: &'static [(f64, f64, f64)],
}

const fn curve(
    antennas: [u64; 3],
    modulation: &'static str,
    ofdm: Option<[u64; 4]>,
    detector: &'static str,
    points: &'static [(f64, f64, f64)],
) -> Reference {
    Reference {
        antennas,
        modulation,
        ofdm,
        detector,
        points,
    }
}

#[rustfmt::skip]
pub(crate) const REFERENCES: &[Reference] = &[
    curve([4, 2, 2], "4qam", None, "ml",
        &[(10.0, 1.0719e-1, 1.5e-4), (16.0, 1.5312e-2, 6.3e-5), (20.0, 2.8147e-3, 2.7e-5)]),
    curve([4, 1, 2], "16qam", None, "ml",
        &[(10.0, 1.0633e-1, 1.4e-4), (16.0, 2.0891e-2, 6.9e-5), (20.0, 4.6146e-3, 3.3e-5)]),
    curve([2, 2, 2], "8qam", None, "ml",
        &[(10.0, 1.0076e-1, 1.1e-4), (16.0, 2.0588e-2, 5.8e-5), (20.0, 4.5922e-3, 2.8e-5)]),
    curve([4, 3, 4], "4qam", None, "ml",
        &[(8.0, 6.0530e-2, 1.5e-4), (12.0, 7.0502e-3, 5.5e-5), (16.0, 3.4499e-4, 3.92e-6)]),
    curve([2, 1, 1], "qpsk", None, "ml",
        &[(10.0, 1.1679e-1, 1.8e-4), (20.0, 1.5954e-2, 7.1e-5)]),
    curve([2, 2, 2], "4qam", Some([8, 1, 2, 4]), "ml",
        &[(5.0, 1.0774e-1, 6.9e-5), (10.0, 2.9164e-2, 3.9e-5), (15.0, 4.4967e-3, 1.5e-5), (20.0, 5.1846e-4, 5.3e-6), (25.0, 5.4770e-5, 1.7e-6)]),
    curve([2, 2, 4], "4qam", Some([8, 1, 2, 4]), "ml",
        &[(5.0, 2.2962e-2, 3.1e-5), (10.0, 1.2992e-3, 7.2e-6), (15.0, 2.8120e-5, 1.0e-6)]),
    curve([2, 2, 3], "4qam", Some([16, 1, 2, 4]), "ml",
        &[(10.0, 5.9446e-3, 2.2e-5), (15.0, 3.2577e-4, 4.9e-6)]),
    curve([1, 1, 1], "bpsk", Some([32, 4, 2, 8]), "ml",
        &[(10.0, 2.3810e-2, 5.5e-5), (20.0, 1.0414e-3, 1.0e-5)]),
    curve([3, 2, 2], "4qam", Some([8, 4, 7, 4]), "ml",
        &[(5.0, 1.8313e-1, 2.7e-4), (10.0, 4.6717e-2, 1.6e-4), (15.0, 4.9433e-3, 3.3e-5), (20.0, 4.3514e-4, 5.1e-6), (25.0, 4.2357e-5, 1.1e-6)]),
    curve([3, 2, 4], "4qam", Some([8, 4, 7, 4]), "ml",
        &[(5.0, 4.8798e-2, 1.7e-4), (10.0, 1.6708e-3, 2.0e-5), (15.0, 1.9162e-5, 7.9e-7)]),
    curve([3, 2, 3], "4qam", Some([16, 4, 7, 4]), "ml",
        &[(10.0, 9.8197e-3, 7.6e-5), (15.0, 3.3193e-4, 6.3e-6)]),
    curve([8, 7, 8], "4qam", None, "ml",
        &[(8.0, 7.8147e-2, 1.05e-4), (12.0, 3.7952e-3, 2.54e-5), (14.0, 3.7485e-4, 7.96e-6)]),
    curve([12, 8, 8], "4qam", None, "ml",
        &[(12.0, 3.8481e-2, 1.16e-4), (14.0, 5.1568e-3, 4.39e-5), (16.0, 3.5538e-4, 1.15e-5)]),
    curve([8, 8, 8], "8qam", None, "ml",
        &[(14.0, 1.8615e-2, 3.86e-5), (16.0, 3.2149e-3, 1.57e-5), (18.0, 3.0754e-4, 4.44e-6)]),
    curve([12, 12, 8], "4qam", None, "ml",
        &[(12.0, 2.0327e-2, 6.81e-5), (14.0, 2.6929e-3, 2.50e-5), (16.0, 1.8279e-4, 5.95e-6)]),
    curve([16, 16, 16], "8qam", None, "ml",
        &[(14.0, 1.1445e-2, 6.39e-5), (16.0, 7.9708e-4, 1.33e-5)]),
    curve([22, 16, 16], "4qam", None, "ml",
        &[(12.0, 3.5362e-2, 6.32e-4), (14.0, 1.5048e-3, 4.15e-5)]),
    curve([4, 4, 4], "4qam", None, "ml",
        &[(10.0, 1.6474e-2, 3.90e-5)]),
    curve([8, 8, 8], "16qam", None, "ml",
        &[(20.0, 6.6841e-4, 1.05e-5)]),
    curve([4, 3, 4], "4qam", None, "gibbs",
        &[(8.0, 6.3185e-2, 1.11e-4), (12.0, 7.4449e-3, 4.05e-5), (16.0, 3.8781e-4, 9.38e-6)]),
    curve([8, 7, 8], "4qam", None, "gibbs",
        &[(8.0, 8.4530e-2, 1.53e-4), (12.0, 4.1408e-3, 3.77e-5), (14.0, 4.0571e-4, 1.19e-5)]),
    curve([4, 3, 4], "4qam", None, "mmse",
        &[(12.0, 6.7970e-2, 1.09e-4), (20.0, 1.2483e-2, 5.04e-5)]),
    curve([8, 7, 8], "4qam", None, "mmse",
        &[(12.0, 9.4967e-2, 1.49e-4), (16.0, 4.2777e-2, 1.10e-4)]),
    curve([8, 8, 8], "4qam", None, "mmse",
        &[(10.0, 5.3901e-2, 6.62e-5)]),
    curve([12, 8, 8], "4qam", None, "gibbs",
        &[(12.0, 5.0683e-2, 2.41e-4), (14.0, 7.0222e-3, 9.46e-5), (16.0, 4.2236e-4, 2.28e-5)]),
    curve([22, 16, 16], "4qam", None, "gibbs",
        &[(12.0, 4.5988e-2, 8.76e-4), (14.0, 1.7539e-3, 5.53e-5)]),
];
