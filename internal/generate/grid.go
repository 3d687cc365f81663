package generate

// grid numbers its vertices row by row, and leads from each to the one below
// and the one on its right. Vertex 0 reaches all others.
type grid struct{ width, height int64 }

// squareGrid is twice as wide as high where the scale is odd.
func squareGrid(scale int) grid { return grid{width: 1 << ((scale + 1) / 2), height: 1 << (scale / 2)} }

func path(scale int) grid { return grid{width: 1 << scale, height: 1} }

func (g grid) slots() int64 { return 2*g.width*g.height - g.width - g.height }

func (g grid) fill(first int64, src, dst []uint64) int {
	// Edges go down and right by turns, except in the last row.
	perRow := 2*g.width - 1
	row, k := first/perRow, first%perRow
	for i := range src {
		column, step := k/2, int64(1)
		if row == g.height-1 {
			column = k
		} else if k%2 == 0 {
			step = g.width
		}
		v := row*g.width + column
		src[i], dst[i] = uint64(v), uint64(v+step)
		if k++; k == perRow {
			row, k = row+1, 0
		}
	}
	return len(src)
}
