//! A step's results by the bits of its operands, for as long as looking them up pays.

use super::term::WIDTH;

const FIRST_SLOTS: usize = 32;
const MAX_SLOTS: usize = 1 << 17;
/// No result has these bits.
const EMPTY: u64 = u64::MAX;
/// One or two whole numbers below this, as ages and terms are, index an array once the table is in much use.
const SMALL: usize = 128;
const LOOKUPS_BEFORE_AN_ARRAY: usize = 256;
const KEYS_OF_A_TRIAL: usize = 3500;

#[derive(Default)]
pub struct Table {
    /// For each slot a key and then its result. Most slots are free, so that the first tried is nearly always the one.
    words: Vec<u64>,
    by_small_numbers: Vec<u64>,
    slots: usize,
    taken: usize,
    pub lookups: usize,
    pub is_given_up: bool,
}

impl Table {
    /// Where the key is, or would go.
    #[inline(always)]
    fn place(&self, key: &[u64]) -> usize {
        let hash = key.iter().fold(0_u64, |hash, word| {
            (hash.rotate_left(23) ^ word ^ (word >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let mut slot = (hash >> (64 - self.slots.trailing_zeros())) as usize;
        loop {
            let start = (slot & (self.slots - 1)) * (key.len() + 1);
            let entry = &self.words[start..=start + key.len()];
            if key.iter().zip(entry).fold(true, |same, (a, b)| same & (a == b)) || entry[key.len()] == EMPTY {
                return start;
            }
            slot += 1;
        }
    }

    #[inline(always)]
    pub fn get(&self, key: &[u64]) -> Option<f64> {
        // As a closure this is not inlined, and the key's length is then no constant.
        let bits = if self.slots == 0 { EMPTY } else { self.words[self.place(key) + key.len()] };
        if bits == EMPTY { None } else { Some(f64::from_bits(bits)) }
    }

    /// Fills in what the array has, and gives whether that was every lane.
    #[inline(always)]
    pub fn get_small<const N: usize>(
        &mut self,
        columns: [&[f64]; N],
        out: &mut [f64],
        room: &mut usize,
    ) -> bool {
        // Adding this leaves the nearest whole number in the low bits.
        const SHIFTER: f64 = (1_u64 << 52) as f64;
        let size = SMALL.pow(N as u32);
        if self.by_small_numbers.is_empty() {
            let is_small =
                |column: &&[f64]| column.iter().all(|value| f64::from(*value as u8 % SMALL as u8) == *value);
            if self.lookups < LOOKUPS_BEFORE_AN_ARRAY || *room < size || !columns.iter().all(is_small) {
                return false;
            }
            (self.by_small_numbers, *room) = (vec![EMPTY; size], *room - size);
        }
        let (mut indices, mut misfit) = ([0_u64; WIDTH], 0);
        for column in columns {
            for (index, value) in indices.iter_mut().zip(column) {
                let shifted = value + SHIFTER;
                let whole = shifted.to_bits() ^ SHIFTER.to_bits();
                *index = *index * SMALL as u64 + whole % SMALL as u64;
                misfit |= (whole / SMALL as u64) | ((shifted - SHIFTER).to_bits() ^ value.to_bits());
            }
        }
        if misfit != 0 {
            return false;
        }
        for (lane, (out, index)) in out.iter_mut().zip(indices).enumerate() {
            let mut bits = self.by_small_numbers[index as usize];
            if bits == EMPTY {
                let Some(known) = self.get(&columns.map(|column| column[lane].to_bits())) else {
                    return false;
                };
                bits = known.to_bits();
                self.by_small_numbers[index as usize] = bits;
            }
            *out = f64::from_bits(bits);
        }
        true
    }

    /// Whether so many lookups have all but never met an earlier one that tens of thousands more would not pay.
    pub fn is_in_vain(&self) -> bool {
        self.taken >= KEYS_OF_A_TRIAL && self.lookups < self.taken + self.taken / 32 + WIDTH
    }

    /// `room` is the words that all tables may still take.
    pub fn insert(&mut self, key: &[u64], result: f64, room: &mut usize) {
        if self.taken * if self.slots < 1 << 13 { 8 } else { 2 } >= self.slots
            && !self.make_room(key.len() + 1, room)
        {
            return;
        }
        let start = self.place(key);
        self.words[start..start + key.len()].copy_from_slice(key);
        self.words[start + key.len()] = result.to_bits();
        self.taken += 1;
    }

    fn make_room(&mut self, width: usize, room: &mut usize) -> bool {
        let slots = (4 * self.slots).max(FIRST_SLOTS);
        if self.slots == 0 || slots <= MAX_SLOTS && slots * width <= *room {
            let old = std::mem::replace(&mut self.words, vec![EMPTY; slots * width]);
            (*room, self.slots, self.taken) = ((*room + old.len()).saturating_sub(slots * width), slots, 0);
            for entry in old.chunks(width).filter(|entry| entry[width - 1] != EMPTY) {
                self.insert(&entry[..width - 1], f64::from_bits(entry[width - 1]), room);
            }
        } else if self.lookups > self.taken + self.taken / 4 {
            self.words.fill(EMPTY);
            (self.taken, self.lookups) = (0, 0);
        } else {
            self.give_up(room);
        }
        !self.is_given_up
    }

    pub fn give_up(&mut self, room: &mut usize) {
        self.clear(room);
        self.is_given_up = true;
    }

    pub fn clear(&mut self, room: &mut usize) {
        *room += self.words.len() + self.by_small_numbers.len();
        *self = Self { is_given_up: self.is_given_up, ..Self::default() };
    }
}
