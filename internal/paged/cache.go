package paged

import (
	"github.com/nxpipe/nxpipe/internal/checksum"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/task"
)

const ways = 4

// SmallCache is memory enough for an array that is read in a few dozen
// ascending runs, as vertex values are when they are visited in id order.
const SmallCache = 512 * mem.KiB

// cache is a set-associative, write-back cache of a section's pages. With no
// file in the section, it makes a scratch file when first it must.
type cache struct {
	env     *job.Env
	section Section
	check   func([]byte) error
	sets    [][ways]slot // each with its most recent page first
	frames  []byte       // handed out in order, so that unused ones are never resident
	used    uint32
	stored  []uint64 // for scratch pages, a bit that says the file has it
}

type slot struct {
	tag   int64 // the page's number plus one, or 0
	frame uint32
	dirty bool
}

func newCache(env *job.Env, arena *mem.Arena, s Section, pages, memory int64) *cache {
	c := &cache{env: env, section: s}
	if s.File == nil {
		c.stored = mem.Make[uint64](arena, int(pages/64+1))
	}
	setBytes := ways * (frameBytes + mem.SizeOf[slot]())
	sets := max(1, min(pages/ways+1, env.Limit(memory)/setBytes))
	c.sets = mem.Make[[ways]slot](arena, int(sets))
	c.frames = mem.Make[byte](arena, int(sets*ways*frameBytes))
	return c
}

func (c *cache) page(number int64, writing bool) []byte {
	set := &c.sets[number%int64(len(c.sets))]
	if set[0].tag != number+1 {
		way := 1
		for way < ways-1 && set[way].tag != number+1 {
			way++
		}
		found := set[way]
		if found.tag != number+1 {
			found = task.Must(c.replace(found, number))
		}
		copy(set[1:way+1], set[:way])
		set[0] = found
	}
	set[0].dirty = set[0].dirty || writing
	return c.frame(set[0])[:PageBytes]
}

func (c *cache) frame(s slot) []byte { return c.frames[int64(s.frame)*frameBytes:][:frameBytes] }

// replace evicts the page in s and reads another into its frame.
func (c *cache) replace(s slot, number int64) (slot, error) {
	if s.tag == 0 {
		s.frame = c.used
		c.used++
	}
	frame := c.frame(s)
	if s.dirty {
		if err := c.store(s.tag-1, frame); err != nil {
			return s, err
		}
	}
	s.tag, s.dirty = number+1, false
	if c.stored != nil && c.stored[number/64]>>(number%64)&1 == 0 {
		clear(frame)
		return s, nil
	}
	offset, salt := c.section.place(number)
	err := checksum.ReadSealed(c.section.File, frame, offset, salt)
	if err == nil && c.check != nil {
		err = c.check(frame[:PageBytes])
	}
	return s, err
}

func (c *cache) store(number int64, frame []byte) (err error) {
	if c.section.File == nil {
		if c.section.File, err = c.env.Scratch("pages"); err != nil {
			return err
		}
	}
	offset, salt := c.section.place(number)
	checksum.Seal(frame, salt)
	c.stored[number/64] |= 1 << (number % 64)
	_, err = c.section.File.WriteAt(frame, offset)
	return err
}

// handOver writes out what has changed, and gives the scratch file to an empty cache.
func (c *cache) handOver(heir *cache) error {
	for _, set := range c.sets {
		for _, s := range set {
			if !s.dirty {
				continue
			}
			if err := c.store(s.tag-1, c.frame(s)); err != nil {
				return err
			}
		}
	}
	copy(heir.stored, c.stored)
	heir.section, c.section = c.section, Section{}
	return nil
}

func (c *cache) close() {
	if c.stored != nil && c.section.File != nil {
		_ = c.section.File.Close() // Its content is dead.
	}
}
