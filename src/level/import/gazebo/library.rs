//! Finds the file that a URI means, in each place where Gazebo Classic and gz look.

use crate::{files, level::import::xml, limits};
use percent_encoding::percent_decode_str;
use rustc_hash::FxHashMap;
use std::{
    env, fs,
    path::{Path, PathBuf},
};

/// Each holds a list of folders.
const PATH_VARIABLES: [&str; 8] = [
    "GAZEBO_MODEL_PATH",
    "GZ_SIM_RESOURCE_PATH",
    "IGN_GAZEBO_RESOURCE_PATH",
    "GAZEBO_RESOURCE_PATH",
    "SDF_PATH",
    "GZ_FILE_PATH",
    "IGN_FILE_PATH",
    "ROS_PACKAGE_PATH",
];
const FUEL_VARIABLES: [&str; 2] = ["GZ_FUEL_CACHE_PATH", "IGN_FUEL_CACHE_PATH"];
const FUEL_CACHES_AT_HOME: [&str; 2] = [".gz/fuel", ".ignition/fuel"];
/// One server has had these names, and a cache may hold a model under any.
const FUEL_SERVERS: [&str; 2] = ["fuel.gazebosim.org", "fuel.ignitionrobotics.org"];
const INSTALLED: [&str; 3] = [
    "/usr/share/gazebo-11/models",
    "/usr/share/gazebo-11",
    "/usr/share/gazebo/models",
];
/// Where packages keep their models and meshes, from a world's or a model's file. Launch files add these to the path.
const NEARBY: [&str; 6] = ["", "models", "../models", "..", "../../models", "../.."];

pub struct Library {
    /// What is searched after the folders near the file that asks.
    folders: Vec<PathBuf>,
    /// The level's, the environment's and the user's own, which a message names.
    named_folders: Vec<PathBuf>,
    fuel_caches: Vec<PathBuf>,
    found: FxHashMap<(PathBuf, String), Option<PathBuf>>,
}

impl Library {
    pub fn new(world: &Path, model_paths: &[PathBuf]) -> Self {
        let at_home = |folder: &str| Some(env::home_dir()?.join(folder));
        let mut named_folders = model_paths.to_vec();
        named_folders.extend(PATH_VARIABLES.into_iter().flat_map(listed_in));
        named_folders.extend(
            listed_in("AMENT_PREFIX_PATH")
                .iter()
                .map(|prefix| prefix.join("share")),
        );
        named_folders.extend(at_home(".gazebo/models"));

        let mut fuel_caches: Vec<_> = FUEL_VARIABLES.into_iter().flat_map(listed_in).collect();
        fuel_caches.extend(FUEL_CACHES_AT_HOME.into_iter().filter_map(at_home));
        Self {
            folders: [
                nearby(world),
                named_folders.clone(),
                INSTALLED.map(PathBuf::from).into(),
            ]
            .concat(),
            named_folders,
            fuel_caches,
            found: FxHashMap::default(),
        }
    }

    /// The SDF file of an included model, or the file of a mesh. `owner` is the file that names it.
    pub fn find(&mut self, owner: &Path, uri: &str) -> Option<PathBuf> {
        let key = (owner.to_owned(), uri.to_owned());
        if let Some(known) = self.found.get(&key) {
            return known.clone();
        }
        let found = self.search(owner, uri);
        self.found.insert(key, found.clone());
        found
    }

    /// For a message about what was not found.
    pub fn places(&self) -> String {
        let list = |folders: &[PathBuf]| {
            let names: Vec<_> = folders
                .iter()
                .map(|folder| folder.display().to_string())
                .collect();
            names.join(", ")
        };
        format!(
            "beside the file that names it, in `models` and the two folders above that, in [{}], and in the Fuel caches [{}]",
            list(&self.named_folders),
            list(&self.fuel_caches)
        )
    }

    fn search(&self, owner: &Path, uri: &str) -> Option<PathBuf> {
        let decoded = percent_decode_str(uri).decode_utf8_lossy();
        if let Some(model) = FuelModel::parse(&decoded) {
            // A model that was downloaded by hand lies in a folder of its name.
            let by_hand = || self.search_folders(owner, &format!("{}/{}", model.name, model.file));
            return self
                .fuel_caches
                .iter()
                .find_map(|cache| model.find_in(cache))
                .or_else(by_hand);
        }
        [uri, &decoded].into_iter().find_map(|uri| {
            let name = uri.split_once("://").map_or(uri, |(_, name)| name);
            self.search_folders(owner, name)
        })
    }

    fn search_folders(&self, owner: &Path, name: &str) -> Option<PathBuf> {
        if name.is_empty() {
            return None;
        }
        let near = nearby(owner);
        let mut folders = near.iter().chain(&self.folders);
        // A model's or a package's own folder may have been renamed, as a download or a cache does.
        let in_own_folder = || {
            let (_, rest) = name
                .split_once('/')
                .filter(|(_, rest)| Path::new(rest).extension().is_some())?;
            ["", "../"]
                .iter()
                .map(|up| files::beside(owner, &format!("{up}{rest}")))
                .find(|path| path.is_file() && path != owner)
        };
        folders
            .find_map(|folder| file_at(within(folder, name)))
            .or_else(in_own_folder)
    }
}

fn listed_in(variable: &str) -> Vec<PathBuf> {
    let list = env::var_os(variable).unwrap_or_default();
    env::split_paths(&list)
        .filter(|folder| !folder.as_os_str().is_empty())
        .collect()
}

fn nearby(file: &Path) -> Vec<PathBuf> {
    NEARBY.map(|folder| files::beside(file, folder)).into()
}

/// Letter case is forgiven.
fn within(folder: &Path, name: &str) -> PathBuf {
    files::beside(&folder.join("_"), name)
}

/// The place itself, or the model's file if it is a model's folder.
fn file_at(place: PathBuf) -> Option<PathBuf> {
    let candidates = [
        configured(&place),
        Some(place.join("model.sdf")),
        Some(place),
    ];
    candidates.into_iter().flatten().find(|path| path.is_file())
}

/// The file that a model's manifest gives for the newest version of SDF.
fn configured(folder: &Path) -> Option<PathBuf> {
    let path = ["model.config", "manifest.xml"]
        .map(|name| folder.join(name))
        .into_iter()
        .find(|path| path.is_file())?;
    let text = files::read::text(&path, limits::HEADER_BYTES).ok()?.text;
    let manifest = xml::parse(&text, &path).ok()?;

    let version = |entry: &xml::Element| -> Vec<u32> {
        let parts = entry.attribute("version").unwrap_or("").split('.');
        parts.filter_map(|part| part.parse().ok()).collect()
    };
    // Of equal versions the first wins.
    let newest = manifest
        .child("model")?
        .all("sdf")
        .min_by_key(|entry| std::cmp::Reverse(version(entry)))?;
    Some(files::beside(&path, newest.text()))
}

/// `https://SERVER/1.0/OWNER/models/NAME`, which `/VERSION` and `/files/FILE` may follow.
struct FuelModel<'a> {
    server: &'a str,
    owner: &'a str,
    name: &'a str,
    version: Option<u32>,
    file: &'a str,
}

impl<'a> FuelModel<'a> {
    fn parse(uri: &'a str) -> Option<Self> {
        let address = uri
            .strip_prefix("https://")
            .or(uri.strip_prefix("http://"))?;
        let (server_and_owner, rest) = address.split_once("/models/")?;
        let (model, file) = rest.split_once("/files/").unwrap_or((rest, ""));
        let (name, version) = model.split_once('/').unwrap_or((model, ""));
        Some(Self {
            server: server_and_owner.split('/').next()?,
            owner: server_and_owner.rsplit('/').next()?,
            name,
            version: version.trim_end_matches('/').parse().ok(),
            file,
        })
    }

    fn find_in(&self, cache: &Path) -> Option<PathBuf> {
        let servers = [self.server].into_iter().chain(FUEL_SERVERS);
        let names = [self.name.to_owned(), self.name.replace(' ', "%20")];
        let mut folders = servers.flat_map(|server| {
            let folder =
                move |name| within(cache, &format!("{server}/{}/models/{name}", self.owner));
            names.iter().map(folder)
        });
        folders.find_map(|folder| {
            let version = self.version.or_else(|| newest_version(&folder))?;
            file_at(within(&folder.join(version.to_string()), self.file))
        })
    }
}

fn newest_version(folder: &Path) -> Option<u32> {
    let entries = fs::read_dir(folder).ok()?.flatten();
    entries
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
        .max()
}
