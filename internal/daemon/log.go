package daemon

import (
	"io"
	"log/slog"

	"github.com/ncfwd/ncfwd/internal/config"
)

func (d *daemon) openLog(to io.Writer, c config.Log) {
	d.logLevel.Set(levelOf(c))
	options := &slog.HandlerOptions{Level: &d.logLevel}
	var lines slog.Handler = slog.NewTextHandler(to, options)
	if c.Format == "json" {
		lines = slog.NewJSONHandler(to, options)
	}
	d.log = slog.New(limitRate(lines))
}

func levelOf(c config.Log) slog.Level {
	var level slog.Level
	if level.UnmarshalText([]byte(c.Level)) != nil { // "none" is the one word that slog lacks.
		return slog.LevelError + 1
	}
	return level
}
