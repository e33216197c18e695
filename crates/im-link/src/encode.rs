//! Encode: information bits → the bits of the frames that carry one code block.

use std::sync::Arc;

use im_code::Code;
use im_code::kernel::encode_any;

use crate::Error;

/// An encoder and an interleaver. Each `u16` holds one bit of every lane.
pub(crate) struct Encoder {
    code: Arc<dyn Code>,
    /// The code bit that is sent at each place.
    order: Vec<usize>,
    info: Vec<u16>,
    scratch: Vec<u16>,
    encoded: Vec<u16>,
    sent: Vec<u16>,
}

impl Encoder {
    pub(crate) fn new(code: Arc<dyn Code>, order: &[usize]) -> Self {
        Self {
            order: order.to_vec(),
            info: Vec::new(),
            scratch: Vec::new(),
            encoded: Vec::new(),
            sent: Vec::new(),
            code,
        }
    }

    /// Encodes so many `batches`. For each, `bits` has the information bits and then those that fill up the last
    /// frame.
    pub(crate) fn encode(&mut self, bits: &[u16], batches: usize) -> Result<&[u16], Error> {
        let (info_bits, code_bits) = (self.code.info_bits(), self.order.len());
        let parts = bits
            .chunks(bits.len() / batches)
            .map(|bits| bits.split_at(info_bits));
        self.info.clear();
        self.info.extend(parts.clone().flat_map(|(info, _)| info));
        self.encoded.resize(batches * code_bits, 0);
        encode_any(
            &*self.code,
            &self.info,
            &mut self.scratch,
            &mut self.encoded,
        )?;
        self.sent.clear();
        for (encoded, (_, filling)) in self.encoded.chunks(code_bits).zip(parts) {
            self.sent.extend(self.order.iter().map(|&bit| encoded[bit]));
            self.sent.extend_from_slice(filling);
        }
        Ok(&self.sent)
    }
}
