//! The user's map: a coast, airspace or runways from a GeoJSON file.

use serde_json::Value as Json;

use super::sighting::Point;
use crate::input::Encoding;

/// A point, or a line. A polygon is a line for each of its rings.
#[derive(Clone)]
pub struct MapShape {
    /// The feature's `name` property, on its first shape.
    pub name: String,
    /// Longitude and latitude as they are read, and then whatever the picture needs.
    pub points: Vec<Point>,
}

#[derive(Default)]
pub struct Map(pub Vec<MapShape>);

fn position(json: &Json) -> Result<Point, String> {
    match (json[0].as_f64(), json[1].as_f64()) {
        (Some(lon), Some(lat)) if lon.abs() <= 360.0 && lat.abs() <= 90.0 => Ok((lon, lat)),
        (Some(lon), Some(lat)) => Err(format!(
            "{lon}, {lat} is no longitude and latitude; convert the file with `ogr2ogr -t_srs EPSG:4326`"
        )),
        _ => Err("a position needs two numbers".to_owned()),
    }
}

fn list<'a>(json: &'a Json, what: &str) -> Result<&'a [Json], String> {
    let list = json.as_array().map(Vec::as_slice);
    list.ok_or_else(|| format!("expected a list of {what}"))
}

impl Map {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let text = Encoding::of(bytes).decode(bytes);
        let text = text.trim_start_matches('\u{FEFF}');
        let json =
            serde_json::from_str(text).map_err(|error| format!("it is no GeoJSON: {error}"))?;
        let mut map = Self::default();
        map.add(&json)?;
        if map.0.is_empty() {
            return Err("it has no point, line or polygon".to_owned());
        }
        Ok(map)
    }

    fn add(&mut self, json: &Json) -> Result<(), String> {
        let coordinates = &json["coordinates"];
        match json["type"].as_str().unwrap_or_default() {
            "FeatureCollection" => list(&json["features"], "features")?
                .iter()
                .try_for_each(|feature| self.add(feature)),
            "GeometryCollection" => list(&json["geometries"], "geometries")?
                .iter()
                .try_for_each(|geometry| self.add(geometry)),
            "Feature" if json["geometry"].is_null() => Ok(()),
            "Feature" => {
                let first = self.0.len();
                self.add(&json["geometry"])?;
                let name = ["name", "NAME", "Name"]
                    .iter()
                    .find_map(|key| json["properties"][key].as_str());
                if let (Some(shape), Some(name)) = (self.0.get_mut(first), name) {
                    shape.name = name.chars().take(40).collect();
                }
                Ok(())
            }
            "Point" => self.add_line(std::slice::from_ref(coordinates)),
            "MultiPoint" => list(coordinates, "positions")?
                .chunks(1)
                .try_for_each(|point| self.add_line(point)),
            "LineString" => self.add_lines(coordinates, 0),
            "MultiLineString" | "Polygon" => self.add_lines(coordinates, 1),
            "MultiPolygon" => self.add_lines(coordinates, 2),
            _ => Err("it is no GeoJSON: expected a `type` such as FeatureCollection".to_owned()),
        }
    }

    /// Adds the lines that lie within so many lists.
    fn add_lines(&mut self, json: &Json, depth: u8) -> Result<(), String> {
        let entries = list(json, "coordinates")?;
        match depth.checked_sub(1) {
            Some(depth) => entries
                .iter()
                .try_for_each(|entry| self.add_lines(entry, depth)),
            None => self.add_line(entries),
        }
    }

    fn add_line(&mut self, positions: &[Json]) -> Result<(), String> {
        let points: Vec<Point> = positions.iter().map(position).collect::<Result<_, _>>()?;
        let name = String::new();
        self.0
            .extend((!points.is_empty()).then_some(MapShape { name, points }));
        Ok(())
    }

    /// The parts that touch a rectangle, after `place` has moved each point into its plane.
    /// `half_globe` is 180 degrees in the units of that plane.
    pub fn within(
        &self,
        low: Point,
        high: Point,
        half_globe: f64,
        place: impl Fn(Point) -> Option<Point>,
    ) -> Self {
        let touches = |from: Point, to: Point| {
            from.0.min(to.0) <= high.0
                && from.0.max(to.0) >= low.0
                && from.1.min(to.1) <= high.1
                && from.1.max(to.1) >= low.1
        };
        let mut parts = Vec::new();
        for shape in &self.0 {
            let mut name = shape.name.clone();
            let mut add = |points: Vec<Point>| {
                let name = std::mem::take(&mut name);
                parts.push(MapShape { name, points });
            };
            if let [point] = shape.points[..] {
                place(point)
                    .filter(|&at| touches(at, at))
                    .into_iter()
                    .for_each(|at| add(vec![at]));
            }
            // The far side of the globe is torn open, so a line across it must not come back over the picture.
            let is_whole = |&(from, to): &(Point, Point)| (from.0 - to.0).abs() < half_globe;
            let segments: Vec<Option<(Point, Point)>> = shape
                .points
                .windows(2)
                .map(|pair| {
                    place(pair[0])
                        .zip(place(pair[1]))
                        .filter(is_whole)
                        .filter(|&(from, to)| touches(from, to))
                })
                .collect();
            for run in segments
                .split(Option::is_none)
                .filter(|run| !run.is_empty())
            {
                let starts = run.iter().flatten().map(|&(from, _)| from);
                add(starts.chain(run[run.len() - 1].map(|(_, to)| to)).collect());
            }
        }
        Self(parts)
    }

    /// Leaves out points until there are at most so many. Returns whether it had to.
    pub fn thin(&mut self, most: usize) -> bool {
        let count = |map: &Self| {
            map.0
                .iter()
                .map(|shape| 1 + shape.points.len() + shape.name.len())
                .sum::<usize>()
        };
        let is_too_fine = count(self) > most;
        while count(self) > most {
            if self.0.iter().all(|shape| shape.points.len() <= 4) {
                self.0 = self.0.iter().step_by(2).cloned().collect();
                self.0.truncate(most / 2);
            }
            for MapShape { points, .. } in self.0.iter_mut().filter(|shape| shape.points.len() > 4)
            {
                let last = points.len() - 1;
                *points = (0..last)
                    .step_by(2)
                    .chain([last])
                    .map(|index| points[index])
                    .collect();
            }
        }
        is_too_fine
    }
}

/// The longitude that lies within half a turn of `meridian`.
pub fn near_meridian(lon: f64, meridian: f64) -> f64 {
    lon - ((lon - meridian) / 360.0).round() * 360.0
}
