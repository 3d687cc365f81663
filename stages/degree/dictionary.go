package degree

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/nxpipe/nxpipe/internal/extsort"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/task"
	"github.com/nxpipe/nxpipe/internal/vector"
)

// dictionary gives ids provisional numbers and counts their out-edges. The
// counts only order the vertices, so they stop at 65,535.
type dictionary interface {
	// intern numbers the ids of a piece, which alternate between source and
	// destination if they are edges. If they might not fit, it does nothing and
	// returns false. An empty dictionary takes any piece.
	intern(p piece, numbers []uint32, areEdges bool) bool
	// sorted visits the ids in order, integers after an exclusive or with flip.
	// It is the dictionary's last use.
	sorted(flip uint64, visit func(id key, number uint32, degree uint16))
	close()
}

// piece is a few ids, as integers below span or as strings.
type piece struct {
	ints  []uint64
	span  int64
	text  []byte
	start uint32
	ends  []uint32
}

// id returns a string.
func (p *piece) id(i int) []byte {
	if i == 0 {
		return p.text[p.start:p.ends[0]]
	}
	return p.text[p.ends[i-1]:p.ends[i]]
}

func bump(degree uint16) uint16 { return uint16(min(uint32(degree)+1, math.MaxUint16)) }

// renew moves a table to an arena of its own and of a new size, and frees the old one.
func renew[T any](env *job.Env, arena **mem.Arena, n int, move func(table []T)) []T {
	old := *arena
	*arena = env.Budget.Arena()
	defer old.Close()
	table := mem.Make[T](*arena, n)
	task.Check((*arena).Err())
	move(table)
	return table
}

// direct is the dictionary for small integers, which serve as their own numbers.
type direct struct {
	env                      *job.Env
	degreeArena, markedArena *mem.Arena
	degrees                  []uint16
	marked                   []uint64 // a bit for each id met other than as a source
}

func directBytes(span int64) int64 { return 2*span + span/8 }

func newDirect(env *job.Env) *direct {
	return &direct{env: env, degreeArena: env.Budget.Arena(), markedArena: env.Budget.Arena()}
}

func (d *direct) intern(p piece, numbers []uint32, areEdges bool) bool {
	if p.span > int64(len(d.degrees)) {
		d.degrees = renew(d.env, &d.degreeArena, int(p.span), func(t []uint16) { copy(t, d.degrees) })
		d.marked = renew(d.env, &d.markedArena, int(p.span/64), func(t []uint64) { copy(t, d.marked) })
	}
	degrees, marked, ids := d.degrees, d.marked, p.ints[:len(numbers)]
	if !areEdges {
		for _, id := range ids {
			marked[id/64] |= 1 << (id % 64)
		}
		return true
	}
	for i, id := range ids {
		numbers[i] = uint32(id)
	}
	vector.Ahead(degrees, numbers, 2, func(ends []uint32) {
		for i := 1; i < len(ends); i += 2 {
			src, dst := ends[i-1], ends[i]
			degrees[src] = bump(degrees[src])
			marked[dst/64] |= 1 << (dst % 64)
		}
	})
	return true
}

func (d *direct) sorted(_ uint64, visit func(key, uint32, uint16)) {
	id := key{words: []uint64{0}, bytes: 8}
	for i, present := range d.marked {
		for bit, degree := range d.degrees[64*i:][:64] {
			present |= uint64(min(degree, 1)) << bit
		}
		for ; present != 0; present &= present - 1 {
			number := 64*i + bits.TrailingZeros64(present)
			id.words[0] = uint64(number)
			visit(id, uint32(number), d.degrees[number])
		}
	}
}

func (d *direct) close() {
	d.degreeArena.Close()
	d.markedArena.Close()
}

// hashed is the dictionary for any integers: a linear-probing table, at most half full.
type hashed struct {
	env   *job.Env
	arena *mem.Arena
	slots [][2]uint64 // the id, then its number plus one above a 16-bit degree
	count int
	most  int // slots that the memory holds
	least int // slots to start with
	seed  uint64
}

// newHashed returns an empty table, which starts at its full size if it is known to fill.
func newHashed(env *job.Env, memory int64, willFill bool) *hashed {
	h := &hashed{env: env, arena: env.Budget.Arena(), most: int(min(memory/16, 1<<32)), seed: rand.Uint64()}
	if willFill {
		h.least = h.most
	}
	return h
}

func (h *hashed) home(id uint64) int {
	hi, lo := bits.Mul64(id^h.seed, 0x9e3779b97f4a7c15)
	slot, _ := bits.Mul64((hi^lo)*0xd6e8feb86659fd93, uint64(len(h.slots)))
	return int(slot)
}

// find returns the slot that holds id, or the empty one where it belongs.
func (h *hashed) find(id uint64, from int) *[2]uint64 {
	for i := from; ; i++ {
		if i == len(h.slots) {
			i = 0
		}
		if slot := &h.slots[i]; slot[0] == id || slot[1] == 0 {
			return slot
		}
	}
}

func (h *hashed) grow(needed int) bool {
	size := max(needed, h.least, min(4*len(h.slots), h.most-len(h.slots)))
	if h.count > 0 && (size+len(h.slots) > h.most || size < len(h.slots)*5/4) {
		return false
	}
	old := h.slots
	renew(h.env, &h.arena, size, func(slots [][2]uint64) {
		h.slots = slots
		for _, slot := range old {
			if slot[1] != 0 {
				*h.find(slot[0], h.home(slot[0])) = slot
			}
		}
	})
	return true
}

func (h *hashed) intern(p piece, numbers []uint32, areEdges bool) bool {
	if needed := 2 * (h.count + len(numbers)); needed > len(h.slots) && !h.grow(needed) {
		return false
	}
	for i, id := range p.ints {
		numbers[i] = uint32(h.home(id))
	}
	vector.Prefetch(h.slots, numbers, 1)
	for i, id := range p.ints {
		slot := h.find(id, int(numbers[i]))
		if slot[1] == 0 {
			h.count++
			*slot = [2]uint64{id, uint64(h.count) << 16}
		}
		if areEdges && i%2 == 0 && uint16(slot[1]) < math.MaxUint16 {
			slot[1]++
		}
		numbers[i] = uint32(slot[1]>>16 - 1)
	}
	return true
}

func (h *hashed) sorted(flip uint64, visit func(key, uint32, uint16)) {
	entries := h.slots[:0]
	for _, slot := range h.slots {
		if slot[1] != 0 {
			entries = append(entries, [2]uint64{slot[0] ^ flip, slot[1]})
		}
	}
	extsort.Radix(entries, h.slots[len(entries):])
	id := key{words: []uint64{0}, bytes: 8}
	for _, entry := range entries {
		id.words[0] = entry[0] ^ flip
		visit(id, uint32(entry[1]>>16-1), uint16(entry[1]))
	}
}

func (h *hashed) close() { h.arena.Close() }
