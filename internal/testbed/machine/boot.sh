# Becomes the systemd of a machine. It runs as process 1 of new mount, process,
# host name, IPC, control group and network namespaces.
set -eu
[ $$ = 1 ]
scratch=$1 name=$2 user=$3
root=$scratch/root

# Every change lands in memory that goes with the mount namespace.
mount -t tmpfs tmpfs "$scratch"
mkdir "$scratch/upper" "$scratch/work" "$root"
mount -t overlay overlay -o "lowerdir=/,upperdir=$scratch/upper,workdir=$scratch/work" "$root"
cd "$root"

# The kernel is the host's, so its settings and devices are out of reach.
mount -t proc proc proc
mount --bind -o ro proc/sys proc/sys
mount -t sysfs -o ro sysfs sys
mount -t cgroup2 cgroup2 sys/fs/cgroup
mount -t tmpfs -o mode=755 tmpfs dev
cp -a /dev/null /dev/zero /dev/full /dev/random /dev/urandom /dev/tty dev
mkdir dev/pts dev/shm
mount -t devpts -o newinstance,ptmxmode=666 devpts dev/pts
ln -s pts/ptmx dev/ptmx
mount -t tmpfs -o mode=755 tmpfs run
mount -t tmpfs tmpfs tmp

# From here on no path, not even through a link, leads to the host.
mkdir old
pivot_root . old
umount -l old
rmdir old

# Nothing that the host has enabled starts, and nothing keeps a new service from starting.
rm -rf etc/systemd/system/* lib/systemd/system/*.target.wants lib/systemd/system-generators \
  etc/fstab etc/machine-id usr/sbin/policy-rc.d
# Packages install much sooner without lists to download from, or manuals to index.
rm -rf var/lib/apt/lists/* var/lib/man-db/auto-update
mkdir etc/systemd/system/sysinit.target.wants
ln -s /lib/systemd/system/systemd-journald.service etc/systemd/system/sysinit.target.wants
# A container image often tells dpkg to leave out manuals.
grep -ls path-exclude etc/dpkg/dpkg.cfg.d/* | xargs -r rm

tr -d - </proc/sys/kernel/random/uuid >etc/machine-id
rm -f etc/hostname etc/hosts etc/resolv.conf
echo "$name" >etc/hostname
printf '127.0.0.1 localhost %s\n::1 localhost\n' "$name" >etc/hosts
: >etc/resolv.conf

useradd --create-home --shell /bin/bash "$user"
echo "$user ALL=(ALL) NOPASSWD: ALL" >"/etc/sudoers.d/$user"
exec setpriv --bounding-set -sys_time,-sys_module,-sys_rawio \
  env -i container=ncfwd-test /lib/systemd/systemd --unit multi-user.target
