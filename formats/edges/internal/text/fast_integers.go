package text

import (
	"github.com/nxpipe/nxpipe/formats/edges/internal/columns"
	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
)

// integerRows writes the rows of integers from at on. It returns where it stopped, and how many it took.
func (p *rowParser) integerRows(text []byte, at int) (next int, rows int64) {
	if p.pairs == nil {
		room := min(runEdges, len(text))
		p.pairs, p.weights = make([]uint64, 2*room), make([]float64, room)
	}
	for {
		var taken, n int
		if p.fast.vector {
			taken, n = vectorPairs(p.pairs, text[at:], p.delimiter)
		}
		at, n = p.integerRun(text, at+taken, n)
		p.w.Pairs(p.pairs[:2*n], p.weights[:n])
		if rows += int64(n); n < len(p.weights) {
			return at, rows
		}
	}
}

// integerRun goes on with a run that has n rows so far.
func (p *rowParser) integerRun(text []byte, at, n int) (next, rows int) {
	padded, led := text[:len(text)+padding/2], p.Src > 0 || p.tagged
	for n < len(p.weights) && at < len(text) {
		start := at
		if led {
			if start = p.skipLead(padded, at); start < 0 {
				break
			}
		}
		src, between := plainInteger(padded, start)
		if between == start || !p.separates(padded[between]) {
			break
		}
		dst, end := plainInteger(padded, between+1)
		if end == between+1 || p.rows > 0 && (src-1 >= p.rows || dst-1 >= p.cols) {
			break
		}
		if p.Weight != columns.Absent {
			if p.weights[n], end = p.plainWeight(text, end); end < 0 {
				break
			}
		}
		if padded[end] != '\n' {
			if end = p.restOfRow(padded, end, max(p.Dst, p.Weight)+1); end < 0 {
				break
			}
		}
		p.pairs[2*n], p.pairs[2*n+1] = src, dst
		at, n = end+1, n+1
	}
	return at, n
}

var tens = [9]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// plainInteger parses a natural int64 with no leading zero. If there is none at at, it returns at.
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
		if value, end = value*tens[n]+feed.Digits(word, n), end+n; end-at > 19 || value>>63 != 0 {
			return 0, at
		}
	}
	return value, end
}

// plainWeight parses the cell after the delimiter at at. It returns the cell's end, or -1.
func (p *rowParser) plainWeight(text []byte, at int) (weight float64, end int) {
	if !p.separates(text[at]) {
		return 0, -1
	}
	end = p.cellEnd(text, at+1)
	cell := text[at+1 : end]
	if len(cell) == 0 || cell[0] < '-' || findAny(cell, 0, ',', 'D', 'd') < len(cell) {
		return 0, -1 // Failing to parse would cost an error message.
	}
	weight, err := feed.ParseWeight(cell)
	if err != nil {
		return 0, -1
	}
	return weight, end
}
