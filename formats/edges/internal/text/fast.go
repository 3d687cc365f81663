package text

import (
	"math/bits"

	"github.com/nxpipe/nxpipe/formats/edges/internal/columns"
	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
)

// The fast paths take runs of the plainest rows: the endpoints first, one
// delimiter between them, no quotes and no padding. They stop at any other row,
// and rely on a chunk's final line ending and on its padding.

const runEdges = 512

func (p *rowParser) endpointsLead() bool {
	return !p.slow && p.Src == 0 && p.Dst == 1 && p.Type == columns.Absent && !p.twoSided && !p.tagged
}

func (p *rowParser) fastIntegers() bool {
	return p.endpointsLead() && !p.w.IsText() && (p.Weight == columns.Absent || p.Weight == 2)
}

func (p *rowParser) fastStrings() bool {
	return p.endpointsLead() && p.w.IsText() && p.Weight == columns.Absent && p.clean && p.rows == 0
}

func (d dialect) separates(c byte) bool {
	return c == d.delimiter || c == '\t' && d.delimiter == blanks
}

// integerRows writes the rows of integers from at on. It returns where it stopped, and how many it took.
func (p *rowParser) integerRows(text []byte, at int) (next int, rows int64) {
	if p.pairs == nil {
		room := min(runEdges, len(text))
		p.pairs, p.weights = make([]uint64, 2*room), make([]float64, room)
	}
	for {
		var n int
		at, n = p.integerRun(text, at)
		p.w.Pairs(p.pairs[:2*n], p.weights[:n])
		if rows += int64(n); n < len(p.weights) {
			return at, rows
		}
	}
}

func (p *rowParser) integerRun(text []byte, at int) (next, n int) {
	padded := text[:len(text)+padding/2]
	for n < len(p.weights) && at < len(text) {
		src, between := plainInteger(padded, at)
		if between == at || !p.separates(padded[between]) {
			break
		}
		dst, end := plainInteger(padded, between+1)
		if end == between+1 || p.rows > 0 && (src-1 >= p.rows || dst-1 >= p.cols) {
			break
		}
		cells := 2
		if p.Weight != columns.Absent {
			if p.weights[n], end = p.plainWeight(text, end); end < 0 {
				break
			}
			cells++
		}
		if padded[end] != '\n' {
			if end = p.restOfRow(padded, end, cells); end < 0 {
				break
			}
		}
		p.pairs[2*n], p.pairs[2*n+1] = src, dst
		at, n = end+1, n+1
	}
	return at, n
}

var tens = [9]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// plainInteger parses up to 18 digits with no leading zero. If there are none such, it returns at.
func plainInteger(text []byte, at int) (value uint64, end int) {
	word := load(text, at)
	n := feed.CountDigits(word)
	if n == 0 || byte(word) == '0' && n > 1 {
		return 0, at
	}
	value, end = feed.Digits(word, n), at+n
	for n == 8 {
		word = load(text, end)
		if n = feed.CountDigits(word); n == 0 {
			break
		}
		if end += n; end-at > 18 {
			return 0, at
		}
		value = value*tens[n] + feed.Digits(word, n)
	}
	return value, end
}

// plainWeight parses the cell after the delimiter at at. It returns the cell's end, or -1.
func (p *rowParser) plainWeight(text []byte, at int) (weight float64, end int) {
	if !p.separates(text[at]) {
		return 0, -1
	}
	end = p.cellEnd(text, at+1)
	weight, err := feed.ParseWeight(text[at+1 : end])
	if err != nil {
		return 0, -1
	}
	return weight, end
}

// restOfRow passes over the cells that follow the given number, which end at at.
// It returns the offset of the last byte of the line ending, or -1 if the row is not plain.
func (p *rowParser) restOfRow(text []byte, at, cells int) int {
	if !isLineEnd(text[at]) {
		if !p.separates(text[at]) {
			return -1
		}
		start := at
		if at = findAny(text, at, '\n', '\r', '"'); text[at] == '"' {
			return -1
		}
		if p.width > 0 {
			for _, c := range text[start:at] {
				if p.separates(c) {
					cells++
				}
			}
			if cells > p.width {
				return -1
			}
		}
	}
	if text[at] == '\r' && text[at+1] == '\n' {
		at++
	}
	return at
}

// stringRows writes the rows of strings from at on. It returns where it stopped, and how many it took.
func (p *rowParser) stringRows(text []byte, at int) (next int, rows int64) {
	padded, limit := text[:len(text)+padding/2], byte(' ')
	if p.delimiter == blanks {
		limit++
	}
	for at < len(text) {
		between := findStop(padded, at, p.delimiter, limit)
		if !p.separates(padded[between]) {
			break
		}
		end := findStop(padded, between+1, p.delimiter, limit)
		src, dst := padded[at:between], padded[between+1:end]
		if !p.isPlainString(src) || !p.isPlainString(dst) || p.header != nil && string(src) == p.header[0] {
			break
		}
		if padded[end] != '\n' {
			if end = p.restOfRow(padded, end, 2); end < 0 {
				break
			}
		}
		p.w.Edge(src, dst, 0)
		at, rows = end+1, rows+1
	}
	return at, rows
}

// findStop returns the offset of the first delimiter, or byte less than limit, from at on. There must be one.
func findStop(text []byte, at int, delimiter, limit byte) int {
	for ; ; at += 8 {
		word := load(text, at)
		if found := below(word, limit) | equal(word, delimiter); found != 0 {
			return at + bits.TrailingZeros64(found)>>3
		}
	}
}

// isPlainString rules out quotes, marks, padding and nulls by an id's first and last bytes.
func (p *rowParser) isPlainString(id []byte) bool {
	return len(id) > 0 && id[0] > '%' && id[0] != '\\' && id[0] != byteOrderMark[0] && id[len(id)-1] != ' ' &&
		(len(id) > len("null") || !p.integers || !isNull(id))
}
