//! FNV-1a over words. Hashes are stored and compared across versions, so they cannot come from a hasher that may change.

pub struct Fnv(u64);

impl Default for Fnv {
    fn default() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }
}

impl Fnv {
    #[inline]
    pub fn word(&mut self, word: u32) {
        self.0 = (self.0 ^ u64::from(word)).wrapping_mul(0x0100_0000_01b3);
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.word(bytes.len() as u32);
        for byte in bytes.iter() {
            self.word((*byte).into());
        }
    }

    pub fn value(&self) -> u64 {
        self.0
    }
}
