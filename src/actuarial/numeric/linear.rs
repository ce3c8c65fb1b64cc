//! Systems of linear equations.

/// Solves A·x = b by Gauss–Jordan elimination. Each row is a row of A followed by its element of b. It does
/// not pivot, so the diagonal must dominate or the matrix be positive definite.
pub fn eliminate(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    for k in 0..rows.len() {
        let pivot = rows[k].clone();
        for (index, row) in rows.iter_mut().enumerate() {
            if index == k {
                continue;
            }
            let factor = row[k] / pivot[k];
            for (cell, pivot_cell) in row.iter_mut().zip(&pivot) {
                *cell -= factor * pivot_cell;
            }
        }
    }
    rows.iter().enumerate().map(|(k, row)| row[row.len() - 1] / row[k]).collect()
}
