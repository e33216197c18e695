//! The spectra of random frames, chain by chain.

use im_core::kernel::{Codewords, ComplexLanes, LANES, Lanes, Mapper};
use im_core::{Rng, System};
use im_ofdm::Ofdm;
use im_ofdm::kernel::BatchOfdm;

use crate::Error;

pub(super) struct RandomSpectra {
    system: System,
    scheme: Scheme,
    /// `[subcarrier][chain]` for GSFIM, and one chain's bins for GSIM.
    spectra: Vec<ComplexLanes>,
}

enum Scheme {
    /// Whatever the antenna pattern, a chain sends independent symbols.
    Gsim {
        burst: Vec<ComplexLanes>,
        transform: BatchOfdm,
    },
    Gsfim {
        mapper: Box<Mapper>,
        codewords: Codewords,
    },
}

impl RandomSpectra {
    /// `length` is N, or the symbols of a GSIM burst.
    pub(super) fn new(system: &System, length: usize) -> Result<Self, Error> {
        let (scheme, streams) = match system.sub_blocks() {
            None => (
                Scheme::Gsim {
                    burst: vec![ComplexLanes::ZERO; length],
                    transform: BatchOfdm::new(&Ofdm::new(length, 0)?),
                },
                1,
            ),
            Some(_) => (
                Scheme::Gsfim {
                    mapper: Box::new(Mapper::new(system)),
                    codewords: Codewords::new(system),
                },
                system.rf_chains(),
            ),
        };
        Ok(Self {
            system: system.clone(),
            scheme,
            spectra: vec![ComplexLanes::ZERO; length * streams],
        })
    }

    /// One chain's bins. Chain 0 starts a new batch of frames.
    pub(super) fn spectrum(
        &mut self,
        rng: &mut Rng,
        chain: usize,
    ) -> impl Iterator<Item = &ComplexLanes> {
        match &mut self.scheme {
            Scheme::Gsim { burst, transform } => {
                let (points, scale) = (self.system.alphabet().points(), self.system.symbol_scale());
                for symbols in burst.iter_mut() {
                    let words = Lanes::random(rng);
                    for lane in 0..LANES {
                        symbols.set_f64(
                            lane,
                            points[words[lane] as usize & (points.len() - 1)] * scale,
                        );
                    }
                }
                transform.demodulate(burst, &mut self.spectra);
                self.spectra.iter().step_by(1)
            }
            Scheme::Gsfim { mapper, codewords } => {
                if chain == 0 {
                    mapper.draw(rng, codewords);
                    mapper.chain_signal(codewords, &mut self.spectra);
                }
                self.spectra[chain..]
                    .iter()
                    .step_by(self.system.rf_chains())
            }
        }
    }
}
