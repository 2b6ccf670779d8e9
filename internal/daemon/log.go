package daemon

import (
	"context"
	"io"
	"log/slog"

	"github.com/ncfwd/ncfwd/internal/config"
)

const (
	// moduleKey is the attribute that puts a logger's lines under a module's level.
	moduleKey = "module"
	// mainModule has the lines without that attribute.
	mainModule = "ncfwd"
)

// logLevels holds the level of each module.
type logLevels map[string]*slog.LevelVar

func (d *daemon) openLog(to io.Writer, c config.Log) {
	d.logLevels = logLevels{}
	for _, module := range config.LogModules() {
		d.logLevels[module] = new(slog.LevelVar)
	}
	d.logLevels.set(c)
	options := &slog.HandlerOptions{Level: slog.LevelDebug}
	var lines slog.Handler = slog.NewTextHandler(to, options)
	if c.Format == "json" {
		lines = slog.NewJSONHandler(to, options)
	}
	d.log = slog.New(moduleHandler{limitRate(lines), d.logLevels[mainModule], d.logLevels})
	// Whoever asks for each packet gets each.
	d.packetLog = slog.New(moduleHandler{lines, d.logLevels[mainModule], d.logLevels}).With(moduleKey, "Forwarder")
}

func (levels logLevels) set(c config.Log) {
	for module, level := range levels {
		word := c.Level
		for _, m := range c.Modules {
			if m.Name == module {
				word = m.Level
			}
		}
		level.Set(levelOf(word))
	}
}

func levelOf(word string) slog.Level {
	var level slog.Level
	if level.UnmarshalText([]byte(word)) != nil { // "none" is the one word that slog lacks.
		return slog.LevelError + 1
	}
	return level
}

// A moduleHandler passes on the lines that reach the level of their module.
type moduleHandler struct {
	slog.Handler
	level  *slog.LevelVar
	levels logLevels
}

func (h moduleHandler) Enabled(_ context.Context, level slog.Level) bool {
	return level >= h.level.Level()
}

func (h moduleHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	for _, a := range attrs {
		if level := h.levels[a.Value.String()]; a.Key == moduleKey && level != nil {
			h.level = level
		}
	}
	h.Handler = h.Handler.WithAttrs(attrs)
	return h
}

func (h moduleHandler) WithGroup(name string) slog.Handler {
	h.Handler = h.Handler.WithGroup(name)
	return h
}
